"""What a paper needs to repeat a run."""

import platform
from importlib.metadata import version
from typing import Any

from perennial.settings.run_keys import Settings
from perennial.system.system import System

_PACKAGES = ("perennial-sddp", "highspy", "numba", "numpy", "pandas", "pyarrow", "pyomo", "scipy", "snakemake")


def resolved_settings(settings: Settings, system: System, sampled_years: range) -> dict[str, Any]:
    """The settings, with the years that were left to the data filled in."""
    resolved = settings.model_dump(mode="json")
    resolved["start"]["year"] = int(system.hours.year.iloc[0])
    resolved["inflows"] |= {"first_year": sampled_years[0], "last_year": sampled_years[-1]}
    return resolved


def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{package: version(package) for package in _PACKAGES}}
