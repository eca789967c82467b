"""From settings to a checked system."""

import pandas as pd

from perennial.inputs.adequacy import check_adequacy
from perennial.inputs.changes import apply_changes
from perennial.inputs.demand import Demand, Hours
from perennial.inputs.draft import Draft, Grid
from perennial.inputs.folder import builtin_folder, warn_of_ignored_files
from perennial.inputs.fuels import FuelCosts
from perennial.inputs.lakes import Lakes, read_terminal_values
from perennial.inputs.lines import read_lines
from perennial.inputs.outages import Outages
from perennial.inputs.record import read_record
from perennial.inputs.shedding import read_tranches
from perennial.inputs.source import Source
from perennial.inputs.stations import read_fixed, read_thermal
from perennial.inputs.storage import with_storage
from perennial.inputs.system import System
from perennial.inputs.tidy import tidy
from perennial.inputs.waterways import Waterways
from perennial.inputs.weeks import run_times
from perennial.settings.run import Settings
from perennial.text.names import Names


def read_system(settings: Settings) -> System:
    """Read the folder, check it and apply the scenario's changes. One `InputError` lists all its faults.

    The result depends only on the files and on `data_scenario`, `changes`, `start`, `model.losses`, and the
    horizon's kind, its length and whether it ends on the terminal table.
    """
    source = Source(settings.data or builtin_folder(), settings.data_scenario)
    warn_of_ignored_files(source.folder, settings.data_scenario, settings.model.fuel_stocks)
    hours = Hours(source)
    demand = Demand(source, hours.blocks)
    draft = _read_draft(source, settings, hours, demand)
    source.faults.raise_any()
    apply_changes(draft, settings.changes)
    system = tidy(draft, source.provenance())
    check_adequacy(system, demand, draft.grid.times)
    source.faults.raise_any()
    return with_storage(system, settings.start.storage_gl, "start.storage_gl")


def _read_draft(source: Source, settings: Settings, hours: Hours, demand: Demand) -> Draft:
    lakes, costs = Lakes(source), FuelCosts(source)
    station_outages = Outages(source, "station_outages.csv", "STATION", "OUTAGE")
    line_outages = Outages(source, "transmission_outages.csv", "LINE", "REDUCTION")
    series = [hours.weekly, *demand.weekly.values(), lakes.weekly, costs.weekly]
    times = run_times(settings, series + station_outages.weekly + line_outages.weekly)
    grid = Grid(times, hours.blocks, demand.nodes)

    rivers = Waterways(source, grid.nodes, lakes.names)
    thermal, thermal_table = read_thermal(source, grid, costs.names, rivers.stations)
    fixed_mw, fixed_table = read_fixed(source, grid)
    capacity_mw = pd.concat([rivers.hydro, thermal]).set_index("station").capacity_mw.to_dict()
    stations = Names(
        "a thermal, hydro or fixed station",
        [*capacity_mw, *(station for station, _ in fixed_mw)],
        complete=rivers.stations.complete and thermal_table.readable and fixed_table.readable,
    )
    fuels, co2_nzd_per_t = costs.at(times)
    horizon = settings.horizon
    return Draft(
        grid=grid,
        hours=hours.at(times),
        demand_mw=demand.at(times),
        fixed_mw=fixed_mw,
        outage_mw=station_outages.at(grid, stations, capacity_mw),
        thermal=thermal,
        hydro=rivers.hydro,
        arcs=rivers.arcs,
        lakes=lakes.at(times, rivers, overridden=Names("a lake", settings.start.storage_gl)),
        lines=read_lines(source, grid, line_outages, settings.model.losses),
        fuels=fuels,
        co2_nzd_per_t=co2_nzd_per_t,
        tranches=read_tranches(source, grid),
        terminal_values=read_terminal_values(source, horizon.kind == "finite" and horizon.terminal == "table"),
        inflows=read_record(source, rivers, lakes.names),
    )
