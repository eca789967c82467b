"""Start storage given by a setting, in place of the folder's."""

from dataclasses import replace

from perennial.errors import InputError
from perennial.inputs.system import System
from perennial.text.names import Names


def at_least_floor(floor_gl: float) -> str:
    return f"at least {floor_gl:g} Gl, the lake's deepest floor in the run"


def with_storage(system: System, storage_gl: dict[str, float], key: str) -> System:
    """The system with these lakes' start storage replaced. `key` names the setting in messages."""
    lakes = Names("a lake", system.lakes.lake)
    floor_gl = system.contingent.groupby("lake").min_gl.min()
    chosen: dict[str, float] = {}
    faults = []
    for name, value in storage_gl.items():
        lake = lakes.find(name)
        if lake is None:
            faults.append(f"{key}: found {name!r}, expected {lakes.expected(name)}")
        elif lake in chosen:
            faults.append(f"{key}: found {lake} twice, expected one storage for each lake")
        elif value < floor_gl.get(lake, 0.0):
            faults.append(f"{key}.{name}: found {value:g}, expected {at_least_floor(floor_gl.get(lake, 0.0))}")
        else:
            chosen[lake] = float(value)
    if faults:
        raise InputError(*faults)
    initial_gl = [chosen.get(lake, gl) for lake, gl in zip(system.lakes.lake, system.lakes.initial_gl, strict=True)]
    return replace(system, lakes=system.lakes.assign(initial_gl=initial_gl))
