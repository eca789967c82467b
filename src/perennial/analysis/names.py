"""The files that the analysis writes. Users' copies of the workflow take a run's own from here too."""

from perennial.runs.layout import (
    EARNINGS_FILE,
    MIX_FILE,
    PROFILES_FILE,
    PROVENANCE_FILE,
    REPORT_FILE,
    SUMMARY_FILE,
    WATER_VALUES_FILE,
    WORKBOOK_FILE,
    YEARS_FILE,
)

__all__ = [
    "EARNINGS_FILE",
    "MIX_FILE",
    "PROFILES_FILE",
    "PROVENANCE_FILE",
    "REPORT_FILE",
    "STUDY_CSV",
    "STUDY_FILE",
    "SUMMARY_FILE",
    "WATER_VALUES_FILE",
    "WORKBOOK_FILE",
    "YEARS_FILE",
]

STUDY_FILE = "summary.parquet"
STUDY_CSV = "summary.csv"
