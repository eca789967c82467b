"""What a run's results rest on that is generated, in words."""

from typing import Any

from perennial.components.farms import SYNTHETIC, Farm
from perennial.settings.run_keys import Settings
from perennial.system.system import System
from perennial.text.names import listing


def synthetic_fields(system: System, settings: Settings) -> dict[str, Any]:
    """Those of a summary. Synthetic hours make the whole run synthetic only where its blocks follow them."""
    hours = _synthetic_hours(system) if settings.model.blocks or settings.simulation.hourly_years else None
    series = system.synthetic_series
    if settings.model.blocks and "hourly_demand" not in system.tables and series != "time series":
        series = " and ".join(filter(None, [series, "hours of demand"]))
    return {"synthetic_data": series is not None, "synthetic_series": series, "synthetic_hours": hours}


def _synthetic_hours(system: System) -> str | None:
    profiles = {farm.profile for farm in system.rows("variable", Farm)}
    demand = [] if "hourly_demand" in system.tables else ["demand"]
    return listing([*demand, *(kind for name, kind in SYNTHETIC.items() if name in profiles)]) or None
