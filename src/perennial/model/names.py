"""File names that the workflow needs before it loads any library."""

CURVES_FILE = "curves.parquet"
"""It lies beside a policy's file, whatever that is called."""
