"""Following a trained policy, week by week, into tables."""
