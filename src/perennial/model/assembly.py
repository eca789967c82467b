"""From the components' assets and a scenario's changes to a system."""

from collections.abc import Mapping, Sequence
from typing import Any

from perennial.components.all import COMPONENTS
from perennial.components.capital import Ledger
from perennial.components.farms import Farms
from perennial.components.outages import Scaled
from perennial.errors import InputError
from perennial.section import Section
from perennial.settings.changes import verb_of
from perennial.system.assets import Assets
from perennial.system.change_keys import Priced
from perennial.system.declared import Station
from perennial.system.stocks import Stock, given_storage
from perennial.system.system import System
from perennial.text.names import fold


def assemble(assets: Assets, changes: Sequence[Section], source: dict[str, Any]) -> System:
    effects = {kind: effect for each in COMPONENTS for kind, effect in each.changes.items()}
    faults = []
    for position, change in enumerate(changes):
        try:
            changed: Any = effects[type(change)](assets, change)
            if isinstance(change, Priced):
                assets[Ledger].enter(position, change, changed)
        except InputError as error:
            faults.append(f"changes[{position}] ({verb_of(change)}): {error}")
    if faults:
        raise InputError(*faults)
    if (kinds := assets[Farms].synthetic_kinds) and not source["synthetic"]:
        source = source | {"synthetic": True, "synthetic_profiles": kinds}
    system = System({name: table for each in COMPONENTS for name, table in each.tables(assets).items()}, source)
    system = with_stations_scaled(system, assets[Scaled].kept)
    kinds_by_name: dict[str, str] = {}
    for stock in stocks_of(system):
        if (other := kinds_by_name.setdefault(fold(stock.name), stock.kind)) != stock.kind:
            raise InputError(f"found a {other} and a {stock.kind} both called {stock.name!r}, expected different names")
    return system


def with_stations_scaled(system: System, shares: Mapping[str, float]) -> System:
    """Each named station has this share of its rating, and of its outages."""
    for name, columns in (item for component in COMPONENTS for item in component.ratings.items() if shares):
        table = system.tables[name]
        share = table.station.map(shares).astype(float).fillna(1.0)
        system = system.with_tables(**{name: table.assign(**{column: share * table[column] for column in columns})})
    return system


def stocks_of(system: System) -> list[Stock]:
    """The state, in the order of the engine's."""
    return [stock for component in COMPONENTS for stock in component.stocks(system)]


def stations_of(system: System) -> list[Station]:
    return [station for component in COMPONENTS for station in component.stations(system)]


def with_storage(system: System, section: str, **levels: Mapping[str, float]) -> System:
    """The system with these stocks' start levels replaced. Each keyword is a setting of `section`."""
    if not any(levels.values()):
        return system
    stocks = stocks_of(system)
    given = dict[str, float]()
    for key, own in levels.items():
        given |= given_storage(own, stocks, f"{section}.{key}")
    for component in COMPONENTS:
        if component.start_column and (starts := [given.get(s.name, s.initial) for s in component.stocks(system)]):
            table, column = component.start_column
            system = system.with_tables(**{table: system.tables[table].assign(**{column: starts})})
    return system
