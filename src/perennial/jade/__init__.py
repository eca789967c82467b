"""JADE's formats, in and out."""
