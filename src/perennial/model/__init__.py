"""The week in Pyomo, compiled to sparse arrays."""
