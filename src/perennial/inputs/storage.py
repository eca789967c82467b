"""Start storage given by a setting, in place of the folder's."""

from collections.abc import Mapping
from dataclasses import replace
from math import isfinite

from perennial.errors import InputError
from perennial.inputs.system import System
from perennial.text.names import Names

_FLOOD = 2.0
"""A lake may stand this far above its highest limit, and then spills."""


def at_least_floor(floor_gl: float) -> str:
    return f"at least {floor_gl:g} Gl, the lake's deepest floor in the run"


def checked_storage(
    storage_gl: Mapping[str, float], ranges: Mapping[str, tuple[float, float]], key: str
) -> dict[str, float]:
    """By the lakes' own names. `ranges` has each one's deepest floor and highest limit; `key` names the setting."""
    lakes = Names("a lake", ranges)
    chosen: dict[str, float] = {}
    faults = []
    for name, value in storage_gl.items():
        lake = lakes.find(name)
        if lake is None:
            faults.append(f"{key}: found {name!r}, expected {lakes.expected(name)}")
            continue
        floor_gl, most_gl = ranges[lake]
        if lake in chosen:
            faults.append(f"{key}: found {lake} twice, expected one storage for each lake")
        elif not isfinite(value):
            faults.append(f"{key}: expected a number for {lake}")
        elif value < floor_gl - 1e-6:
            faults.append(f"{key}.{name}: found {value:g}, expected {at_least_floor(floor_gl)}")
        elif value > _FLOOD * most_gl + 1e-6:
            faults.append(
                f"{key}.{name}: found {value:g}, expected a storage in Gl within the lake's range, {floor_gl:g} to "
                f"{most_gl:g}, or a little above it in a flood"
            )
        chosen[lake] = float(value)
    if faults:
        raise InputError(*faults)
    return chosen


def with_storage(system: System, storage_gl: dict[str, float], key: str) -> System:
    """The system with these lakes' start storage replaced."""
    floor_gl, most_gl = system.contingent.groupby("lake").min_gl.min(), system.lake_limits.groupby("lake").max_gl.max()
    own_gl = dict(zip(system.lakes.lake, system.lakes.initial_gl, strict=True))
    # A scenario may shrink a lake below what the folder starts it with.
    ranges = {lake: (floor_gl.get(lake, 0.0), max(most_gl[lake], gl / _FLOOD)) for lake, gl in own_gl.items()}
    initial_gl = own_gl | checked_storage(storage_gl, ranges, key)
    return replace(system, lakes=system.lakes.assign(initial_gl=list(initial_gl.values())))
