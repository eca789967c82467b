"""From the inflow record to outcomes and transition matrices."""
