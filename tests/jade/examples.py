"""What the reader's tests share: a folder that uses most features, and ways to read and compare."""

import pandas as pd
import pytest
from folders import DEMAND_RESPONSE, THERMAL, demand, fuel_costs, inflows, weekly, write_folder

from perennial.errors import InputError
from perennial.jade.reader import read_system
from perennial.settings.load import merge, parse_settings

YEAR = [2020]

RICH = {
    "hours_per_block": weekly("peak,night", [60.5, 107.5], YEAR),
    "demand": demand("peak,night", YEAR, N=lambda _, week: [1200.5 + week, 800], S=[300.25, 200]),
    "reservoirs": "RESERVOIR,INFLOW_REGION,INI_STATE\nTaupō,NI,1036.5\nTarn,SI,-2.5\n",
    "reservoir_limits": weekly(
        "Taupō MAX_LEVEL,Tarn MAX_LEVEL,Tarn MIN_1_LEVEL,Tarn MIN_1_PENALTY",
        lambda _, week: [1500.5, 20, -10 if week < 30 else 0, 1000],
        YEAR,
    ),
    "hydro_stations": (
        "GENERATOR,HEAD_WATER_FROM,TAIL_WATER_TO,POWER_SYSTEM_NODE,CAPACITY,SPECIFIC_POWER,SPILLWAY_MAX_FLOW,"
        "OM_COST,OVERSPILL_PENALTY\nUpper,Taupō,Pond,N,1100,2.5,0,1.5,100\nLower,Pond,Tail,S,50,0.5,na,0,default\n"
    ),
    "hydro_arcs": (
        "ORIG,DEST,MIN_FLOW,MAX_FLOW,LB_PENALTY,UB_PENALTY\nTarn,Pond,na,na,default,default\nTail,SEA,10.5,2000,50,5\n"
    ),
    "inflows": inflows({2020: lambda _, week: [1000.5 + week, 2, 0.25]}, "Taupō,Tarn,Pond"),
    "thermal_stations": THERMAL + "Gas,N,gas,7.5,1060,4,2020,3,2020,50\nOil,S,diesel,11,20,0,0,0,0,0\n",
    "thermal_fuel_costs": fuel_costs([5.5, 20, 25], YEAR),
    "fixed_stations": "STATION,NODE,YEAR,WEEK,peak,night\nWind,S,all,all,30.5,20\nSteam,N,all,all,100,100\n",
    "station_outages": weekly("Gas,Upper,Wind", lambda _, week: [60.5, 100, 5] if week == 4 else [0] * 3, YEAR),
    "transmission": (
        "FROM_NODE,TO_NODE,CAPACITY,LOSS_TRANCHE_1,LOSS_FRACTION_1,LOSS_TRANCHE_2,LOSS_FRACTION_2\n"
        "S,N,1000,400,0.01,1000,0.05\nN,S,500,400,0.02,500,0.06\n"
    ),
    "transmission_outages": None,
    "line_outages": "YEAR,WEEK,LOADBLOCK,LINE,REDUCTION\nall,2;4,peak,S_to_N,700.5\n2020,9,all,N_to_S,500\n",
    "lost_load": None,
    "demand_response": DEMAND_RESPONSE
    + "homes,all,all,all,all,all,power,proportional,1,10000.5\n"
    + "smelter,cut,all;!N,2020,1-10,peak,power,absolute,50,300\n"
    + "smelter,cap,S,all,1,all,energy,absolute,1.5,20\n",
    "terminal_water_value": "STORED_ENERGY,VALUE\n1000,100.5\n3000,20\n",
}


def read_folder(folder, settings=None):
    return read_system(parse_settings(merge({"data": folder}, settings or {})))


def read(path, settings=None, **files):
    return read_folder(write_folder(path, **files), settings)


def read_rich(path, settings=None, **files):
    return read(path, settings, **(RICH | files))


def faults_of(action, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        action(*arguments, **keywords)
    return list(caught.value.faults)


def assert_same(system, other):
    for name in system.tables:
        pd.testing.assert_frame_equal(getattr(system, name), getattr(other, name), obj=name, check_exact=True)
