"""From a linear Pyomo model to a stage's arrays."""
