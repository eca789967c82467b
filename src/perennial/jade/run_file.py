"""JADE's run files, as settings."""

import logging
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from perennial.errors import InputError
from perennial.jade.folder import find_entry
from perennial.limits import MAX_SIMULATED_YEARS
from perennial.settings.load import merge, parse_settings
from perennial.sheets.numbers import NumberStyle, readings
from perennial.sheets.rows import split_rows
from perennial.system.calendar import WEEKS_PER_YEAR
from perennial.text.decoding import read_text
from perennial.text.faults import Faults, place, shown, thousands_hint
from perennial.text.names import Names, nearest

logger = logging.getLogger(__name__)

_TRUTH = {"true": True, "false": False, "yes": True, "no": False, "1": True, "0": False}
_LOSSES = {
    "default": "file",
    "none": "none",
    "piecewise": "piecewise",
    "piecewise linear": "piecewise",
    "quadratic": "quadratic",
    "resistive": "quadratic",
}
_SIMULATIONS = {"Monte Carlo": "monte_carlo", "Historical": "historical"}

KEYS: dict[str, tuple[str, type | Mapping[str, Any]]] = {
    "Policy name": ("labels.policy", str),
    "Scenario": ("data_scenario", str),
    "Problem start year": ("start.year", float),
    "Problem start week": ("start.week", float),
    "Number of weeks": ("horizon.weeks", float),
    "Steady state": ("horizon.discount", float),
    "Sample start year": ("inflows.first_year", float),
    "Sample end year": ("inflows.last_year", float),
    "Inflow correlation length": ("inflows.correlation_weeks", float),
    "LB flow penalty": ("model.penalty_below_nzd_per_mwh", float),
    "UB flow penalty": ("model.penalty_above_nzd_per_mwh", float),
    "Loss model": ("model.losses", _LOSSES),
    "Maximum iterations": ("training.iterations", float),
    "Random seed": ("training.seed", float),
    "Risk lambda": ("training.risk.weight", float),
    "Risk beta": ("training.risk.tail", float),
    "Use saved cuts from": ("training.warm_start", Path),
    "Write EOH cuts file": ("export.jade_cuts", _TRUTH),
    "Load EOH cuts file": ("horizon.terminal", Path),
    "Fraction of forward passes using Monte Carlo inflow sequences": ("training.sampled_share", float),
    "Custom inflow sequences from": ("training.sequences", Path),
    "Simulation name": ("labels.simulation", str),
    "Simulation type": ("simulation.kind", _SIMULATIONS),
    "Simulation sample size": ("simulation.years", float),
    "Simulation start year": ("simulation.first_year", float),
    "Simulation end year": ("simulation.last_year", float),
    "Scale objective": ("jade.scale_objective", float),
    "Scale reservoirs": ("jade.scale_reservoirs", float),
    "Reset initial simulation state": ("simulation.reset", _TRUTH),
}
"""Each key's setting, and the type of its value or the words that it may be."""

NO_EFFECT = ("Cut selection", "Cut selection frequency", "System")

_KNOWN = Names("a key", [*KEYS, *NO_EFFECT])


def read_run_file(path: Path, folder: Path) -> dict[str, Any]:
    """Nested settings that override the defaults. It, and the files that it names, are sought in `folder` first."""
    run = _RunFile(find_entry(folder, str(path)) or path)
    _settle_horizon(run)
    _settle_risk(run)
    _settle_simulation(run)
    _settle_files(run, folder)
    run.check_ranges()
    run.faults.raise_any()
    return merge(run.values)


class _RunFile:
    """The file's values by dotted setting, and where each came from."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.faults = Faults()
        self.values: dict[str, Any] = {}
        self._places: dict[str, str] = {}
        rows, separator = split_rows(read_text(path), lambda cell: _KNOWN.find(cell) is not None)
        self._style = NumberStyle((cell for row in rows for cell in row.cells), separator)
        lines: dict[str, int] = {}
        starts = [next(k for k, cell in enumerate(row.cells) if cell) for row in rows]
        # A column that is empty throughout only spaces the others.
        filled = [
            next((k for k, cell in enumerate(row.cells) if cell and k > start), None)
            for row, start in zip(rows, starts, strict=True)
            if _KNOWN.find(row.cells[start])
        ]
        value_column = min(filter(None, filled), default=0)
        for row, start in zip(rows, starts, strict=True):
            name = row.cells[start]
            cells = row.cells[max(start + 1, value_column) :]
            key = _KNOWN.find(name)
            if key is None:
                meant = nearest(name, _KNOWN.in_file_order(), likeness=0.7)
                hint = f"; did you mean {meant!r}?" if meant else ""
                logger.warning(f"{place(path, row.line)}: the unknown key {shown(name)} is ignored{hint}")
            elif lines.setdefault(key, row.line) != row.line:
                again = f"found {key!r} again, expected it only on line {lines[key]}"
                self.faults.add(path, f"{place(path, row.line)}: {again}")
            elif key in KEYS and cells and cells[0]:
                self._take(key, cells, row.line)
            elif key in KEYS and (number := next(filter(readings, cells), None)):
                logger.warning(
                    f"{place(path, row.line)}: {key!r} has no value, and the {number} further on is taken as a note"
                )
        if not lines:
            raise InputError(f"{path}: found no known key, expected rows such as `Problem start year, 2019`")

    def reject(self, setting: str, found: object, expected: str) -> None:
        where = self._places.get(setting, self.path)
        self.faults.add(self.path, f"{where}: found {shown(found)}, expected {expected}")

    def check_ranges(self) -> None:
        """Each value against its own setting's range; what must agree between settings is checked later."""
        for setting, value in self.values.items():
            try:
                parse_settings({setting: value})
            except InputError as error:
                if (fault := error.faults[0]).startswith(f"{setting}:"):
                    self.faults.add(self.path, self._places[setting] + fault.removeprefix(setting))

    def _take(self, key: str, cells: list[str], line: int) -> None:
        setting, kind = KEYS[key]
        self._places[setting] = f"{place(self.path, line)}, {key}"
        try:
            if any(map(readings, cells[1:])):  # words after the value are a note
                raise ValueError("one value, in the cell after the key" + thousands_hint(cells))
            self.values[setting] = self._parse(_unquoted(cells[0]), kind)
        except ValueError as expected:
            self.reject(setting, ", ".join(cells), str(expected))

    def _parse(self, cell: str, kind: type | Mapping[str, Any]) -> Any:
        if isinstance(kind, Mapping):
            words = Names("one of a few words", kind)
            if (word := words.find(cell)) is None:
                raise ValueError(words.expected(cell))
            return kind[word]
        if kind is float:
            value = self._style.parse(cell)
            return int(value) if value.is_integer() else value
        return cell


def _unquoted(cell: str) -> str:
    """A spreadsheet takes quotes after a space for part of the text, and saves them so."""
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def _settle_horizon(run: _RunFile) -> None:
    finite = run.values.get("horizon.discount", 0) == 0
    run.values |= {"horizon.kind": "finite" if finite else "discounted", "inflows.first_week_known": finite}
    if finite:
        run.values.pop("horizon.discount", None)
        return
    if (weeks := run.values.pop("horizon.weeks", WEEKS_PER_YEAR)) != WEEKS_PER_YEAR:
        run.reject("horizon.weeks", weeks, f"{WEEKS_PER_YEAR} for a steady state")
    if run.values.pop("horizon.terminal", None):
        logger.warning(f"{run.path}: 'Load EOH cuts file' is ignored, as a steady state has no end")


def _settle_risk(run: _RunFile) -> None:
    weight, tail = (run.values.pop(f"training.risk.{name}", 1) for name in ("weight", "tail"))
    if weight not in (0, 1) and tail != 1:
        run.values |= {"training.risk.weight": weight, "training.risk.tail": tail}
    elif weight == 1 and tail != 1:
        logger.warning(f"{run.path}: risk-neutral, as in JADE, since 'Risk lambda' is 1 or not given")


def _settle_simulation(run: _RunFile) -> None:
    """A historical simulation draws its years at random if it has a sample size, or else takes each once."""
    values = run.values
    if values.get("simulation.kind") != "historical":
        return
    values["simulation.order"] = "random" if "simulation.years" in values else "sequence"
    ends = ("first_year", "last_year")
    first, last = (values.get(f"simulation.{end}", values.get(f"inflows.{end}")) for end in ends)
    count = int(last - first) + 1 if first and last else MAX_SIMULATED_YEARS
    values.setdefault("simulation.years", min(max(count, 1), MAX_SIMULATED_YEARS))


def _settle_files(run: _RunFile, folder: Path) -> None:
    values = run.values
    if values.get("training.sampled_share", 1) < 1:
        values.setdefault("training.sequences", "custom_sequences.csv")
    elif values.pop("training.sequences", None):
        logger.warning(f"{run.path}: the custom inflow sequences are ignored, as every forward pass samples")
    for setting in [setting for setting, kind in KEYS.values() if kind is Path and setting in values]:
        name = values.pop(setting)
        tried = list(_candidates(folder, name.replace("\\", "/"), cuts=setting != "training.sequences"))
        if found := next(filter(None, map(_existing, tried)), None):
            values[setting] = str(find_entry(found, "cuts.json") or found)
        else:
            run.reject(setting, name, f"something at {' or '.join(map(str, tried))}")


def _candidates(folder: Path, name: str, cuts: bool) -> Iterator[Path]:
    """JADE keeps a deck in Input/<deck>, and its policies in Output/<deck>/<policy>."""
    yield folder / name
    if cuts:
        deck = folder.resolve()
        output = deck.parent.parent / "Output"
        yield from (output / name, output / deck.name / name)
        yield from (place / "EOH" / f"{name}.eoh" for place in (folder, deck.parent))


def _existing(path: Path) -> Path | None:
    """The path, with its last part in any letter case."""
    try:
        return path if path.exists() else find_entry(path.parent, path.name)
    except (OSError, ValueError):
        return None
