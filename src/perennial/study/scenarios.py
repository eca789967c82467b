"""From defaults, sweeps and scenarios to the settings of each run."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

from perennial import limits
from perennial.errors import InputError
from perennial.jade.folder import builtin_folder
from perennial.settings.load import merge, parse_assignments, parse_section, parse_settings
from perennial.settings.run_keys import Settings
from perennial.settings.study_keys import ScenarioKeys, StudyConfig, Sweep
from perennial.study.folders import name_faults
from perennial.study.points import at_point, point_name
from perennial.text.faults import shown

_IN_PATH = {"inflows": "inflows.model", "J": "training.J"}
"""The axes whose values name a scenario's runs. Each value of any other makes a scenario of its own."""

Axes = dict[str, list[Any]]


class Scenario(NamedTuple):
    name: str
    runs: list[Settings]
    swept_from: str | None
    point: dict[str, Any]
    title: str | None
    description: str | None


def expand_scenarios(config: StudyConfig, data: Path | None = None) -> list[Scenario]:
    """`data` is the folder for those that name none. One error lists every fault."""
    forced = parse_assignments(config.set)
    scenarios = list[Scenario]()
    count = 0
    defaults = merge({"data": data and str(data)}, config.defaults)
    sufferers: dict[str, list[str]] = defaultdict(list)
    for name, scenario in config.scenarios.items():
        try:
            common, axes, keys = _resolve(config.sweep, defaults, scenario, forced)
            if (count := count + prod(map(len, axes.values()))) <= limits.MAX_RUNS:
                in_path = {key: axes.pop(key) for key in _IN_PATH.values() if key in axes}
                for point in _points(axes):
                    runs = _sweep(at_point(common, point), in_path)
                    wording = keys.title and point_name(keys.title, point), keys.description
                    scenarios.append(Scenario(point_name(name, point), runs, name if point else None, point, *wording))
        except InputError as error:
            for fault in dict.fromkeys(error.faults):
                sufferers[fault].append(name)
    faults = [*name_faults(config.scenarios)] or [*name_faults(scenario.name for scenario in scenarios)]
    faults += [f"{_whose(names, len(config.scenarios))}: {fault}" for fault, names in sufferers.items()]
    if count > limits.MAX_RUNS:
        faults.append(f"found {count:,} runs, expected at most {limits.MAX_RUNS:,}")
    if not config.scenarios:
        faults.append("scenarios: found none, expected at least one, such as `base: {}`")
    if faults:
        raise InputError(*faults)
    return scenarios


def _resolve(
    sweep: Sweep, defaults: dict[str, Any], scenario: Any, forced: dict[str, Any]
) -> tuple[dict, Axes, ScenarioKeys]:
    """The settings that a scenario's runs have in common, the values by which they differ, and its own keys."""
    if not isinstance(scenario, Mapping | None):
        raise InputError(f"found {shown(scenario)}, expected a mapping of settings, or {{}} for none")
    if "sweep" in defaults:
        raise InputError("defaults.sweep: found a sweep, expected it at the top level or in a scenario")
    own = merge(scenario or {})
    common = merge(defaults, own, forced)
    if all(isinstance(layer.get("changes"), list) for layer in (defaults, own)) and "changes" not in forced:
        common["changes"] = defaults["changes"] + own["changes"]
    keys = parse_section(ScenarioKeys, {key: common.pop(key) for key in ScenarioKeys.model_fields if key in common})
    if keys.run_file:
        common = merge(_read_run_file(keys.run_file, common.get("data")), common)
    # A later layer's single value ends an earlier one's sweep.
    axes = {key: values for key, values in _axes(sweep).items() if not _gives(own, key)} | _axes(keys.sweep)
    return common, {key: values for key, values in axes.items() if not _gives(forced, key)}, keys


def _axes(sweep: Sweep) -> Axes:
    return {key: values for axis, key in _IN_PATH.items() if (values := getattr(sweep, axis))} | sweep.settings


def _gives(settings: Any, key: str) -> bool:
    first, _, rest = key.partition(".")
    return isinstance(settings, dict) and first in settings and (not rest or _gives(settings[first], rest))


def _points(axes: Axes) -> list[dict[str, Any]]:
    for key, values in axes.items():
        if any(value in values[:place] for place, value in enumerate(values)):
            raise InputError(f"sweep: found a value twice for {key}, expected each once")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _read_run_file(path: Path, data: Any) -> dict[str, Any]:
    from perennial.jade.run_file import read_run_file

    folder = parse_settings({"data": data}).data or builtin_folder()
    return read_run_file(path, folder)


def _sweep(common: dict[str, Any], axes: Axes) -> list[Settings]:
    runs: dict[tuple[str, int], Settings] = {}
    faults: list[str] = []
    for point in _points(axes):
        try:
            # A section that is no mapping must be refused, not replaced by the swept value.
            settings = parse_settings(
                merge(common, point, {k: v for k, v in common.items() if not isinstance(v, dict)})
            )
        except InputError as error:
            faults += error.faults
            continue
        if runs.setdefault((settings.inflows.model, settings.training.J), settings) is not settings:
            faults.append("sweep: found a value twice, expected each once")
    if faults:
        raise InputError(*faults)
    return list(runs.values())


def _whose(names: list[str], scenarios: int) -> str:
    if len(names) == 1:
        return f"scenario {names[0]}"
    return "every scenario" if len(names) == scenarios else f"scenarios {', '.join(names)}"
