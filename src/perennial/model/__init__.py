"""A power system in the engine's terms."""
