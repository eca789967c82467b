"""A tiny input folder that can be solved by hand, for tests to vary.

One node `N` needs 100 MW in one block `flat` of 100 hours, so 10,000 MWh a week, in 2020 and 2021.
`Lake` holds up to 100 Gl and starts with 36. `Dam` (100 MW, 1 MW/cumec, free spill) runs it to the sea, so
a week of 1 cumec is 0.36 Gl and 100 MWh, and the start storage is one week's demand.
`Gas` gives 60 MW at $50/MWh, `Diesel` 20 MW at $200/MWh, and lost load costs $1,000/MWh.
Inflows are 20, 40 and 60 cumecs throughout 2019, 2020 and 2021. Carbon is free; gas holds 0.05 t/GJ.
Stored energy is worth $100/MWh up to 10 GWh and $20/MWh up to 30 GWh at the end of a finite horizon.
"""

from pathlib import Path

SYSTEM_YEARS = (2020, 2021)


def weekly_rows(values, years=SYSTEM_YEARS, prefix=""):
    """A row for each week. `values` is a cell, a list of cells, or a function of year and week for them."""
    rows = []
    for year in years:
        for week in range(1, 53):
            cells = values(year, week) if callable(values) else values
            cells = cells if isinstance(cells, list | tuple) else [cells]
            rows.append(f"{prefix}{year},{week},{','.join(map(str, cells))}\n")
    return "".join(rows)


def weekly(columns, values, years=SYSTEM_YEARS):
    """A table of YEAR, WEEK and `columns`, as in `weekly("peak,offpeak", [40, 60])`."""
    return f"YEAR,WEEK,{columns}\n" + weekly_rows(values, years)


def demand(blocks="flat", years=SYSTEM_YEARS, **by_node):
    """demand.csv, as in `demand(N=100, S=lambda year, week: week)`."""
    rows = (weekly_rows(values, years, prefix=f"{node},") for node, values in by_node.items())
    return f"NODE,YEAR,WEEK,{blocks}\n" + "".join(rows)


def inflows(by_year, catchments="Lake"):
    """inflows.csv, as in `inflows({2020: 40, 2021: lambda year, week: week})`."""
    rows = (weekly_rows(values, [year]) for year, values in by_year.items())
    return f"CATCHMENT,,{catchments}\nYEAR,WEEK\n" + "".join(rows)


def fuel_costs(values=(5, 20, 0), years=SYSTEM_YEARS):
    """thermal_fuel_costs.csv, with the prices of gas, diesel and CO2."""
    return ",,gas,diesel,CO2\nCO2_CONTENT,,0.05,0.07\nYEAR,WEEK\n" + weekly_rows(values, years)


ARCS = "ORIG,DEST,MIN_FLOW,MAX_FLOW\n"
HYDRO = "GENERATOR,HEAD_WATER_FROM,TAIL_WATER_TO,POWER_SYSTEM_NODE,CAPACITY,SPECIFIC_POWER,SPILLWAY_MAX_FLOW\n"
THERMAL = "GENERATOR,NODE,FUEL,HEAT_RATE,CAPACITY,OMCOST,START_YEAR,START_WEEK,END_YEAR,END_WEEK\n"
LOST_LOAD = "NODE,ISLAND,SECTOR,SEGMENT,PROPORTION,BOUND,COST\n"
DEMAND_RESPONSE = "SECTOR,TRANCHE,NODE,YEAR,WEEK,LOADBLOCK,MODE,TYPE,BOUND,PRICE\n"

FILES = {
    "hours_per_block": weekly("flat", 100),
    "demand": demand(N=100),
    "reservoirs": "RESERVOIR,INFLOW_REGION,INI_STATE\nLake,SI,36\n",
    "reservoir_limits": weekly("Lake MAX_LEVEL", 100),
    "hydro_stations": HYDRO + "Dam,Lake,SEA,N,100,1,na\n",
    "hydro_arcs": ARCS,
    "inflows": inflows({2019: 20, 2020: 40, 2021: 60}),
    "thermal_stations": THERMAL + "Gas,N,gas,10,60,0,0,0,0,0\nDiesel,N,diesel,10,20,0,0,0,0,0\n",
    "thermal_fuel_costs": fuel_costs(),
    "fixed_stations": "STATION,NODE,YEAR,WEEK,flat\n",
    "station_outages": "YEAR,WEEK\n",
    "transmission": "FROM_NODE,TO_NODE,CAPACITY\n",
    "transmission_outages": "YEAR,WEEK\n",
    "lost_load": LOST_LOAD + "N,NI,all,high,1,1,1000\n",
    "terminal_water_value": "STORED_ENERGY,VALUE\n10,100\n30,20\n",
}


def write_folder(path, **replacements):
    """Write the folder and return its path. A keyword is a file's stem: its content, or None for no file."""
    path = Path(path)
    path.mkdir(parents=True, exist_ok=True)
    for stem, content in (FILES | replacements).items():
        file = path / f"{stem}.csv"
        if content is None:
            file.unlink(missing_ok=True)
        else:
            file.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
