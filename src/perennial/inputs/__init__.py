"""A JADE/DOASA folder, read into checked tables. `read.read_system` is the way in."""
