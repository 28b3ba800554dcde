"""The functions that the package exports, one module for each job. Import them from `driftplan`."""
