"""The parts of a power system. Each module holds one's tables, scenario changes, equations and results."""
