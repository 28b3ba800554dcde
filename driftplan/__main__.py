"""`python -m driftplan` is the `driftplan` command."""

from driftplan.cli import main

if __name__ == "__main__":
    main()
