"""The search, the Pyomo model, Ipopt and the terminal iteration. Private."""
