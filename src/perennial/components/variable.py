"""Wind and solar stations, whose output is drawn with the inflows."""

from collections import defaultdict

from perennial.components.demand import Load
from perennial.components.farms import STEADY, Farm, Farms, farm_tables
from perennial.components.fixed import Fixed
from perennial.components.outages import Availability, OutOfService, Scaled, StationOutages, commission
from perennial.errors import InputError
from perennial.section import Section
from perennial.system.assets import Amount, Assets, Name, matches, named
from perennial.system.calendar import week_of
from perennial.system.change_keys import Extent, NewStation, Rating, most_mw
from perennial.system.component import Component
from perennial.system.declared import OM, Counted, Kind, ResultTable, Station
from perennial.system.hours import FACTOR, ONE
from perennial.system.system import System
from perennial.system.week_draft import WeekDraft

VARIABLE = Kind("variable", layer=2, counted=Counted.RENEWABLE)


class AddVariable(NewStation):
    add_variable: Name
    """Name of a new wind or solar station."""
    node: Name
    """The node that it supplies."""
    capacity_mw: Rating
    """Its output at a capacity factor of 1, or a range."""
    profile: Name
    """One of `hourly_factors.csv` or `capacity_factors.csv`, or `synthetic wind` or `synthetic solar`.

    Where the folder has no such profile and no `capacity_factors.csv`, `wind` and `solar` are the synthetic ones.
    """


class MakeVariable(Section):
    make_variable: Name
    """Name or pattern of the fixed stations that become variable ones, at the same nodes."""
    profile: Name
    """As in `add_variable`."""
    capacity_mw: Amount | None = None
    """Of them all together, shared by their energy. Unset: what keeps each one's mean output."""


def _add(assets: Assets, change: AddVariable) -> dict[str, Extent]:
    farms = assets[Farms]
    name = assets.new_station(change.add_variable)
    place = named(change.node, assets.grid.nodes), named(change.profile, farms.profiles)
    farms.add(name, *place, most_mw(change.capacity_mw))
    return commission(assets, name, change)


def _make_variable(assets: Assets, change: MakeVariable) -> None:
    """A station at several nodes becomes one at each, with the node in its name."""
    farms, fixed, hours = assets[Farms], assets[Fixed], assets[Load].hours
    profile = named(change.profile, farms.profiles)
    stations = matches(change.make_variable, "a fixed station", dict.fromkeys(fixed.names()))
    assets[Scaled].require_none_of(stations)
    mean_mw = {key: max((mw * hours).sum() / hours.sum(), 0.0) for key, mw in fixed.mw.items() if key[0] in stations}
    if change.capacity_mw is None:
        if not (factor := farms.mean_factor(profile, week_of(assets.grid.times), hours)):
            raise InputError(f"found the profile {profile} to be 0 throughout, expected some output or a capacity_mw")
        mw_per_mean_mw = 1 / factor
    elif whole_mw := sum(mean_mw.values()):
        mw_per_mean_mw = change.capacity_mw / whole_mw
    else:
        raise InputError(f"found no output of {', '.join(stations)}, expected some by which to share capacity_mw")
    places = fixed.names()
    fixed.retire(assets, stations)
    for (station, node), mw in mean_mw.items():
        name = assets.new_station(station if places.count(station) == 1 else f"{station}_{node}")
        farms.add(name, node, profile, mw * mw_per_mean_mw)
        for absences in (assets[StationOutages], assets[OutOfService]):
            if station in absences:
                absences[name] = absences[station]


def _equations(draft: WeekDraft) -> None:
    """Free output leaves nothing to decide, as any surplus is dumped. The simulation curtails it."""
    available_mw = defaultdict[str, dict[str, float]](dict)
    for row in draft.rows("availability", Availability):
        available_mw[row.station][row.block] = row.available_mw

    for name, node, profile, _, om_nzd_per_mwh in draft.rows("variable", Farm):
        weather = (ONE, "") if profile in STEADY.values() else (FACTOR, profile)
        power_mw = offered_mw = draft.spread(available_mw[name], *weather, asset=name)
        station = draft.station(name, node)
        if om_nzd_per_mwh:  # only a steady station has one
            power_mw = {block: draft.segment("variable_mw", (name, block), mw) for block, mw in offered_mw.items()}
            station.charge(OM, om_nzd_per_mwh, draft.over_week(power_mw))
        for block, output in power_mw.items():
            station.supply(block, output)
        available_gwh = draft.over_week(offered_mw, 1e-3)
        draft.report(name, available_gwh=available_gwh, curtailed_gwh=available_gwh - draft.over_week(power_mw, 1e-3))


def _stations(system: System) -> list[Station]:
    return [VARIABLE.station(row.station, row.node, row.profile) for row in system.rows("variable", Farm)]


_RESULT = ResultTable("variable", ["station"], ["available_gwh", "curtailed_gwh"])
COMPONENT = Component(
    farm_tables,
    {AddVariable: _add, MakeVariable: _make_variable},
    _equations,
    costs=[OM],
    kinds=[VARIABLE],
    stations=_stations,
    results=[_RESULT],
    ratings={"variable": ["capacity_mw"]},
)
