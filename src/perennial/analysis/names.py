"""The files that the analysis writes."""

SUMMARY_FILE = "summary.json"
PROVENANCE_FILE = "provenance.json"
YEARS_FILE = "years.parquet"
PROFILES_FILE = "profiles.parquet"
MIX_FILE = "mix.parquet"
WATER_VALUES_FILE = "water_values.parquet"
STUDY_FILE = "summary.parquet"
