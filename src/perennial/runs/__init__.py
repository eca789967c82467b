"""A hydro-thermal run: the system and its inflows joined to the general method, and its results on disk."""
