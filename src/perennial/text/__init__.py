"""Text as people save and type it, and messages about it. Settings and inputs both read through these."""
