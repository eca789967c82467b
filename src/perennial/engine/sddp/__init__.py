"""Stochastic dual dynamic programming over stages, states, outcomes and cuts."""
