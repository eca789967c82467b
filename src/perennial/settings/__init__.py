"""Typed settings. The config, `--set` and the Python interface share these keys."""
