"""What every component of a power system is built from."""
