"""Following a trained policy, and the estimate of its cost."""
