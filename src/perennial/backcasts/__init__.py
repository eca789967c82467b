"""A recorded year, replayed under a trained policy and set beside what was observed."""
