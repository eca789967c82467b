"""The forward pass and the backward passes, and the solvers that they use."""
