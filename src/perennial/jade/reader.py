"""From settings to a checked system."""

import numpy as np
import pandas as pd

from perennial.components.demand import Load
from perennial.components.fixed import Fixed
from perennial.components.hydro import Hydro
from perennial.components.lakes import Lakes
from perennial.components.lines import Lines
from perennial.components.outages import StationOutages
from perennial.components.rivers import Rivers
from perennial.components.shedding import Tranches
from perennial.components.thermal import Thermal
from perennial.jade.adequacy import check_adequacy
from perennial.jade.demand_files import Demand, Hours
from perennial.jade.folder import builtin_folder, warn_of_ignored_files
from perennial.jade.fuel_files import FuelCosts
from perennial.jade.fuel_stock_files import StoreFiles
from perennial.jade.hourly_files import read_demand_shapes
from perennial.jade.inflow_file import read_record
from perennial.jade.lake_files import LakeFiles, read_terminal_values
from perennial.jade.line_files import read_lines
from perennial.jade.outage_files import Outages
from perennial.jade.river_files import Waterways
from perennial.jade.shedding_files import read_tranches
from perennial.jade.source import Source
from perennial.jade.station_files import read_fixed, read_thermal
from perennial.jade.variable_files import add_listed_farms, read_farms
from perennial.jade.weekly import run_times
from perennial.model.assembly import assemble, with_storage
from perennial.model.plans import system_at
from perennial.settings.run_keys import Settings
from perennial.system.assets import Assets, Grid
from perennial.system.candidates import candidates_of
from perennial.system.system import System
from perennial.text.names import Names


def read_system(settings: Settings) -> System:
    """Read the folder, check it and apply the scenario's changes. One `InputError` lists all its faults.

    The result depends only on the files and on `data_scenario`, `changes`, `start`, some of `model`, and
    the horizon's kind, its length and whether it ends on the terminal table.
    """
    source = Source(settings.data or builtin_folder(), settings.data_scenario)
    warn_of_ignored_files(source.folder, settings.data_scenario, settings.model.fuel_stocks)
    hours = Hours(source)
    demand = Demand(source, hours.blocks)
    assets = _read_assets(source, settings, hours, demand)
    source.faults.raise_any()
    system = assemble(assets, settings.changes, source.provenance())
    least_mw = np.array([candidate.min_mw for candidate in candidates_of(system)])
    check_adequacy(system_at(system, least_mw), demand, assets.grid.times)
    source.faults.raise_any()
    return with_storage(system, "start", storage_gl=settings.start.storage_gl, stocks=settings.start.stocks)


def _read_assets(source: Source, settings: Settings, hours: Hours, demand: Demand) -> Assets:
    lakes = LakeFiles(source)
    costs = FuelCosts(source)
    stores = StoreFiles(source, settings.model.fuel_stocks)
    station_outages = Outages(source, "station_outages.csv", "STATION", "OUTAGE")
    line_outages = Outages(source, "transmission_outages.csv", "LINE", "REDUCTION")
    series = [hours.weekly, *demand.weekly.values(), lakes.weekly, costs.weekly, *stores.weekly]
    times = run_times(settings, series + station_outages.weekly + line_outages.weekly)
    grid = Grid(times, hours.blocks, demand.nodes)

    rivers = Waterways(source, grid.nodes, lakes.names)
    thermal, thermal_table = read_thermal(source, grid, costs.names, rivers.stations)
    fixed_mw, fixed_table = read_fixed(source, grid)
    capacity_mw = pd.concat([rivers.hydro, thermal]).set_index("station").capacity_mw.to_dict()
    record = read_record(source, rivers, lakes.names)
    farms = read_farms(source, grid, record, rivers.arcs, rivers.hydro, settings.model.profile_seed)
    add_listed_farms(source, grid, farms, Names("a station", [*capacity_mw, *(station for station, _ in fixed_mw)]))
    capacity_mw |= farms.capacities_mw(grid)
    stations = Names(
        "a thermal, hydro or fixed station",
        [*capacity_mw, *(station for station, _ in fixed_mw)],
        complete=rivers.stations.complete and thermal_table.readable and fixed_table.readable,
    )
    fuels = costs.at(times)
    horizon = settings.horizon
    return Assets(
        grid,
        Load(hours.at(times), demand.at(times), read_demand_shapes(source, grid)),
        Thermal(thermal, *fuels),
        Hydro(rivers.hydro),
        Fixed(fixed_mw),
        farms,
        stores.at(times, Names("a thermal station", thermal.station, thermal_table.readable), horizon.kind != "finite"),
        StationOutages(station_outages.at(grid, stations, capacity_mw)),
        Lines(read_lines(source, grid, line_outages, settings.model.losses)),
        Tranches(read_tranches(source, grid)),
        Lakes(
            lakes.at(times, rivers, overridden=Names("a lake", settings.start.storage_gl)),
            read_terminal_values(source, horizon.kind == "finite" and horizon.terminal == "table"),
        ),
        Rivers(rivers.arcs, record),
    )
