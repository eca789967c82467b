"""From the components' assets and a scenario's changes to a system."""

from collections.abc import Sequence
from typing import Any

from perennial.components.all import COMPONENTS
from perennial.errors import InputError
from perennial.section import Section
from perennial.settings.changes import verb_of
from perennial.system.assets import Assets
from perennial.system.stocks import Stock
from perennial.system.system import System


def assemble(assets: Assets, changes: Sequence[Section], source: dict[str, Any]) -> System:
    effects, faults = {kind: effect for each in COMPONENTS for kind, effect in each.changes.items()}, []
    for position, change in enumerate(changes):
        try:
            effects[type(change)](assets, change)
        except InputError as error:
            faults.append(f"changes[{position}] ({verb_of(change)}): {error}")
    if faults:
        raise InputError(*faults)
    return System({name: table for each in COMPONENTS for name, table in each.tables(assets).items()}, source)


def stocks_of(system: System) -> list[Stock]:
    """The state, in the order of the engine's."""
    return [stock for component in COMPONENTS for stock in component.stocks(system)]
