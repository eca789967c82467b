"""Choosing capacities together with the policy. docs/investment.md gives the method."""
