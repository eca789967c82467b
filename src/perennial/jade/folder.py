"""Which files make up an input folder."""

import logging
from pathlib import Path

from perennial.errors import InputError
from perennial.text.names import fold, nearest, suggestion

logger = logging.getLogger(__name__)

LONG_FORMS = {
    "fixed_stations.csv": "fixed_generation.csv",
    "station_outages.csv": "generator_outages.csv",
    "transmission_outages.csv": "line_outages.csv",
    "lost_load.csv": "demand_response.csv",
}
"""Each wide-form file, and the long-form file that takes its place."""

FUEL_PRICES, FUEL_CONTENTS = "fuel_and_co2_costs.csv", "fuel_co2_contents.csv"
"""Together they stand in for `thermal_fuel_costs.csv`."""

FUEL_STORES, FUEL_FEEDS, FUEL_CONTRACTS = _STORE_FILES = (
    "fuel_storages.csv",
    "thermal_stations_fuel_storage.csv",
    "fuel_contracts.csv",
)

HOURLY_DEMAND, HOURLY_FACTORS = "hourly_demand.csv", "hourly_factors.csv"

_READ = {
    HOURLY_DEMAND,
    HOURLY_FACTORS,
    *_STORE_FILES,
    "capacity_factors.csv",
    "variable_stations.csv",
    "wind_stations.csv",
    "solar_stations.csv",
    FUEL_PRICES,
    FUEL_CONTENTS,
    "demand.csv",
    "hours_per_block.csv",
    "hydro_arcs.csv",
    "hydro_stations.csv",
    "inflows.csv",
    "reservoir_limits.csv",
    "reservoirs.csv",
    "terminal_water_value.csv",
    "thermal_fuel_costs.csv",
    "thermal_stations.csv",
    "transmission.csv",
    *LONG_FORMS,
    *LONG_FORMS.values(),
}
_UNUSED = {"index.csv", "hydro_junctions.csv", "transition.csv", "trib_factors.csv"}


def template_root() -> Path:
    """The folder that holds `data/` and the workflow: inside an installed package, or else the checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "template" if (package / "template").is_dir() else package.parents[1]


def builtin_folder() -> Path:
    return template_root() / "data" / "nz"


def input_files(folder: Path | None, scenario: str | None = None) -> dict[str, Path]:
    """The files that a run reads, by their usual names. No folder means the built-in system."""
    paths = _csv_files(folder or builtin_folder(), scenario)
    files = {fold(path.name): path for path in paths}
    # Of the two forms of fuel prices a scenario's counts. Side by side, the single file does, which sorts later.
    prices = [name for path in paths if (name := fold(path.name)) in (FUEL_PRICES, "thermal_fuel_costs.csv")]
    for unused in ["thermal_fuel_costs.csv"] if prices[-1:] == [FUEL_PRICES] else [FUEL_PRICES, FUEL_CONTENTS]:
        files.pop(unused, None)
    return {name: files[name] for name in sorted(_READ) if name in files and LONG_FORMS.get(name) not in files}


def warn_of_ignored_files(folder: Path, scenario: str | None, fuel_stocks: bool) -> None:
    used = input_files(folder, scenario)
    for path in _csv_files(folder, scenario):
        if (fuel_stocks or fold(path.name) not in _STORE_FILES) and (reason := _reason_ignored(path, used, scenario)):
            logger.warning(f"{path}: ignored, {reason}")


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{folder}: {reason}; expected a folder of JADE input files") from None


def find_entry(folder: Path, name: str) -> Path | None:
    """The folder's file or subfolder of this name, in any letter case."""
    try:
        alike = [path for path in _entries(folder) if fold(path.name) == fold(name)]
    except InputError:
        return None
    return min(alike, key=lambda path: path.name != name, default=None)


def _reason_ignored(path: Path, used: dict[str, Path], scenario: str | None) -> str | None:
    name = fold(path.name)
    if name in _STORE_FILES and FUEL_STORES not in used:
        return f"as there is no {FUEL_STORES} to go with it"
    if name in _READ:
        rivals = (name, LONG_FORMS.get(name), *([FUEL_PRICES, "thermal_fuel_costs.csv"] if "fuel" in name else []))
        if not (winner := next((used[rival] for rival in rivals if rival in used), None)):
            return f"as there is no {FUEL_PRICES} to go with it"
        replaced_on_purpose = name in used and fold(winner.parent.name) == fold(scenario or "")
        return None if winner == path or replaced_on_purpose else f"as {winner} takes its place"
    if name in _UNUSED or name.startswith("run") or "sequence" in name:
        return None
    if name in ("thermal_fuel_storage.csv", "thermal_fuel_supply.csv"):
        return f"as JADE does not model it either; fuel stocks come from {FUEL_STORES}"
    meant = nearest(name, _READ, likeness=0.8)
    return "as no input has this name" + (f"; did you mean {meant!r}?" if meant else "")


def _csv_files(folder: Path, scenario: str | None) -> list[Path]:
    """The folder's files, then those of `data_files/`, then the scenario's: the last of a name counts."""
    layers = [folder]
    if data_files := find_entry(folder, "data_files"):
        layers.append(data_files)
    if scenario:
        layers.append(_scenario_folder(data_files or folder / "data_files", scenario))
    return [path for layer in layers for path in _csv_files_in(layer)]


def _scenario_folder(data_files: Path, scenario: str) -> Path:
    if found := find_entry(data_files, scenario):
        return found
    choices = [path.name for path in _entries(data_files) if path.is_dir()] if data_files.is_dir() else []
    raise InputError(
        f"data_scenario: found {scenario!r}, expected a folder in {data_files}{suggestion(scenario, choices)}"
    )


def _csv_files_in(folder: Path) -> list[Path]:
    files: dict[str, Path] = {}
    for path in _entries(folder):
        name = fold(path.name)
        if name in files and name in _READ:
            raise InputError(f"{path}: found {files[name].name} beside it, expected one file of this name")
        if name.endswith(".csv") and not name.startswith((".", "~$")):  # not macOS's or Excel's own files
            files[name] = path
    return list(files.values())
