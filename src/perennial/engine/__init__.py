"""SDDP for any staged linear model. It knows stages, states, outcomes and cuts, and nothing of power systems."""
