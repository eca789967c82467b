"""SDDP on a user's own linear Pyomo models."""
