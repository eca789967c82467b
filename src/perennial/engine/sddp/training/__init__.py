"""The training loop: running iterations, when to stop, and what a run achieved."""
