"""Write the weekly files of the built-in systems: `python data/generate.py [FOLDER]`.

Demand and inflows are synthetic. The inflows' parameters were fitted to the record for 1970-2013 in JADE.jl's tests
(Electric Power Optimization Centre, University of Auckland), and so was the demand of `nz`. The demand, lakes and
prices of `nz-today` follow the JADE inputs of New Zealand's Electricity Authority.
"""

import sys
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from perennial.jade.source import SYNTHETIC_MARK
from perennial.system.calendar import WEEKS_PER_YEAR


class Load(NamedTuple):
    mean_mw: tuple[float, float, float]
    """For each block, with the load that geothermal and wind serve."""
    swing_mw: tuple[float, float, float]
    """How far winter rises above the mean."""
    peak_week: int


class Recipe(NamedTuple):
    seed: int
    system_years: range
    inflow_years: range
    hours: dict[str, int]
    max_gl: dict[str, int]
    prices_nzd: dict[str, float]
    co2_t_per_gj: dict[str, float]
    loads: dict[str, Load]
    spread_scale: float = 1.0
    climate_scale: float = 1.0
    """These two factors fit the inflows' spread, over a month to a year, to that of a longer record."""


RECIPES = {
    "nz": Recipe(
        seed=2019,
        system_years=range(2019, 2021),
        inflow_years=range(1970, 2014),
        hours={"peak": 54, "shoulder": 58, "offpeak": 56},
        max_gl={
            "Lake_Benmore": 423,
            "Lake_Hawea": 1379,
            "Lakes_Manapouri_Te_Anau": 1502,
            "Lake_Ohau": 57,
            "Lake_Pukaki": 2425,
            "Lake_Taupo": 849,
            "Lake_Tekapo": 823,
        },
        prices_nzd={"coal": 5.6, "diesel": 21, "gas": 6.8, "CO2": 25},
        co2_t_per_gj={"coal": 0.091, "diesel": 0.07, "gas": 0.053},
        loads={
            "NI": Load((2860, 2435, 1770), (300, 260, 140), 30),
            "HAY": Load((390, 310, 195), (90, 70, 45), 31),
            "SI": Load((1895, 1725, 1475), (75, 50, 20), 22),
        },
    ),
    "nz-today": Recipe(
        seed=2025,
        system_years=range(2025, 2027),
        inflow_years=range(1981, 2021),
        hours={"peak": 20, "shoulder": 60, "offpeak": 88},
        max_gl={"Lake_Hawea": 1142, "Lakes_Manapouri_Te_Anau": 1029, "Lake_Pukaki": 3400, "Lake_Taupo": 855},
        prices_nzd={"coal": 11.29, "diesel": 42.52, "gas": 11.73, "CO2": 58},
        co2_t_per_gj={"coal": 0.092, "diesel": 0.073, "gas": 0.054},
        loads={
            "NI": Load((3340, 3050, 2320), (490, 340, 245), 30),
            "HAY": Load((465, 415, 300), (115, 90, 60), 30),
            "SI": Load((2120, 1980, 1695), (105, 55, 0), 30),
        },
        spread_scale=0.9,
        climate_scale=0.25,
    ),
}
LOAD_SPREAD = 0.02


class Catchment(NamedTuple):
    island: str
    mean_cumecs: float
    swing: float
    """Amplitude of the yearly cycle in log inflow."""
    peak_week: int
    spread: float
    """Standard deviation of log inflow about that cycle."""
    persistence: float
    """Correlation of the weather's part from one week to the next."""
    loading: float
    """Correlation of its shocks with its island's."""


CATCHMENTS = {
    "Lake_Taupo": Catchment("NI", 153, 0.26, 37, 0.41, 0.4, 0.9),
    "Lake_Aratiatia": Catchment("NI", 2.6, 0.16, 35, 0.26, 0.4, 0.75),
    "Lake_Ohakuri": Catchment("NI", 31, 0.16, 35, 0.26, 0.4, 0.75),
    "Lake_Atiamuri": Catchment("NI", 6.4, 0.16, 35, 0.26, 0.4, 0.75),
    "Lake_Whakamaru": Catchment("NI", 10, 0.16, 35, 0.26, 0.4, 0.75),
    "Lake_Maraetai": Catchment("NI", 14, 0.16, 35, 0.26, 0.4, 0.75),
    "Lake_Waipapa": Catchment("NI", 5.3, 0.16, 35, 0.26, 0.4, 0.75),
    "Lake_Arapuni": Catchment("NI", 5.1, 0.16, 35, 0.26, 0.4, 0.75),
    "Lake_Karapiro": Catchment("NI", 17, 0.2, 35, 0.26, 0.3, 0.55),
    "Lake_Moawhango": Catchment("NI", 35, 0.24, 37, 0.29, 0.35, 0.65),
    "Lake_Rotoaira": Catchment("NI", 53, 0.37, 37, 0.45, 0.45, 0.85),
    "Lake_Matahina": Catchment("NI", 63, 0.23, 36, 0.37, 0.75, 0.6),
    "Lake_Waikaremoana": Catchment("NI", 17, 0.44, 30, 0.9, 0.5, 0.4),
    "Lake_Tekapo": Catchment("SI", 85, 0.42, 2, 0.5, 0.65, 0.9),
    "Lake_Pukaki": Catchment("SI", 125, 0.68, 3, 0.52, 0.6, 0.9),
    "Lake_Ohau": Catchment("SI", 81, 0.39, 52, 0.54, 0.6, 0.95),
    "Lake_Benmore": Catchment("SI", 54, 0.39, 49, 0.75, 0.65, 0.85),
    "Lake_Aviemore": Catchment("SI", 21, 0.39, 49, 0.75, 0.65, 0.85),
    "Lake_Waitaki": Catchment("SI", 12, 0.39, 49, 0.75, 0.65, 0.85),
    "Lake_Hawea": Catchment("SI", 66, 0.29, 45, 0.63, 0.6, 0.85),
    "Lake_Wanaka": Catchment("SI", 202, 0.28, 52, 0.42, 0.8, 0.85),
    "Lake_Dunstan": Catchment("SI", 247, 0.25, 48, 0.4, 0.8, 0.75),
    "Lake_Roxburgh": Catchment("SI", 8.4, 0.25, 48, 0.4, 0.8, 0.75),
    "Lakes_Manapouri_Te_Anau": Catchment("SI", 406, 0.15, 42, 0.66, 0.5, 0.65),
    "Lake_Cobb": Catchment("SI", 5.3, 0.45, 34, 0.79, 0.5, 0.4),
    "Lake_Coleridge": Catchment("SI", 26, 0.22, 42, 0.37, 0.7, 0.35),
}
HALF_YEAR_SWING = {"NI": 0.0, "SI": 0.11}
"""Amplitude of a second cycle in log inflow, with peaks in autumn and spring."""
HALF_YEAR_PEAK_WEEK = 20
ISLAND_CORRELATION = 0.25
CLIMATE_SHARE = {"NI": 0.15, "SI": 0.04}
"""The share of the variance that comes from an island's slow climate, and not from weather."""
CLIMATE_PERSISTENCE = 0.97

Rows = Iterable[Sequence[object]]


def weeks_of(years: range) -> list[tuple[int, int]]:
    return list(product(years, range(1, WEEKS_PER_YEAR + 1)))


def season(years: range, peak_week: int, cycles: int = 1) -> np.ndarray:
    weeks = np.array([week for _, week in weeks_of(years)])
    return np.cos(2 * np.pi * cycles * (weeks - peak_week) / WEEKS_PER_YEAR)


def persistent(shocks: np.ndarray, persistence: float) -> np.ndarray:
    """A first-order autoregression with variance 1 from its first week on."""
    steps = np.concatenate([shocks[:1], np.sqrt(1 - persistence**2) * shocks[1:]])
    return lfilter([1], [1, -persistence], steps)


def blend(common: np.ndarray, own: np.ndarray, correlation: float) -> np.ndarray:
    return correlation * common + np.sqrt(1 - correlation**2) * own


def inflow_rows(recipe: Recipe, random: np.random.RandomState) -> Rows:
    weeks = weeks_of(recipe.inflow_years)

    def shocks() -> np.ndarray:
        return random.standard_normal(len(weeks))

    south = shocks()
    weather = {"SI": south, "NI": blend(south, shocks(), ISLAND_CORRELATION)}
    climate = {island: persistent(shocks(), CLIMATE_PERSISTENCE) for island in weather}
    half_year = season(recipe.inflow_years, HALF_YEAR_PEAK_WEEK, cycles=2)
    columns = []
    for site in CATCHMENTS.values():
        local = persistent(blend(weather[site.island], shocks(), site.loading), site.persistence)
        anomaly = blend(climate[site.island], local, np.sqrt(recipe.climate_scale * CLIMATE_SHARE[site.island]))
        cycle = site.swing * season(recipe.inflow_years, site.peak_week) + HALF_YEAR_SWING[site.island] * half_year
        shape = np.exp(cycle + recipe.spread_scale * site.spread * anomaly)
        columns.append(site.mean_cumecs * shape / shape.mean())
    yield ["CATCHMENT", "", *CATCHMENTS]
    yield ["INFLOW_REGION", "", *(site.island for site in CATCHMENTS.values())]
    yield ["YEAR", "WEEK"]
    for week, cumecs in zip(weeks, np.transpose(columns), strict=True):
        yield [*week, *(f"{flow:.1f}" for flow in cumecs)]


def demand_rows(recipe: Recipe, random: np.random.RandomState) -> Rows:
    yield ["NODE", "YEAR", "WEEK", *recipe.hours]
    for node, load in recipe.loads.items():
        for week, winter in zip(
            weeks_of(recipe.system_years), season(recipe.system_years, load.peak_week), strict=True
        ):
            usual_mw = np.array(load.mean_mw) + winter * np.array(load.swing_mw)
            demand_mw = usual_mw * (1 + LOAD_SPREAD * random.standard_normal())
            yield [node, *week, *(f"{mw:.0f}" for mw in demand_mw)]


def steady_rows(recipe: Recipe, values: Mapping[str, float]) -> Rows:
    yield ["YEAR", "WEEK", *values]
    for week in weeks_of(recipe.system_years):
        yield [*week, *values.values()]


def fuel_rows(recipe: Recipe) -> Rows:
    _, *weeks = steady_rows(recipe, recipe.prices_nzd)
    return [["", "", *recipe.prices_nzd], ["CO2_CONTENT", "", *recipe.co2_t_per_gj.values()], ["YEAR", "WEEK"], *weeks]


def generate(recipe: Recipe, folder: Path) -> None:
    random = np.random.RandomState(recipe.seed)  # unlike Generator, its stream is the same in every NumPy release
    synthetic = f"{SYNTHETIC_MARK}: generated, not measured. Delete this line once the series is your own."
    files = {
        "inflows": (f"{synthetic}\n% Mean inflow to each catchment, cumecs.", inflow_rows(recipe, random)),
        "demand": (f"{synthetic}\n% Mean MW in each block, before fixed stations.", demand_rows(recipe, random)),
        "hours_per_block": ("% How a week's hours divide among the load blocks.", steady_rows(recipe, recipe.hours)),
        "reservoir_limits": (
            "% The most that each lake may hold at a week's end, Gl.",
            steady_rows(recipe, {f"{lake} MAX_LEVEL": gl for lake, gl in recipe.max_gl.items()}),
        ),
        "thermal_fuel_costs": ("% Fuels in $/GJ, CO2 in $/t, and CO2_CONTENT in t/GJ.", fuel_rows(recipe)),
        "station_outages": (
            "% MW out of service. Any station may have a column.",
            steady_rows(recipe, {"Huntly_main_g1": 0, "Huntly_main_g2": 0}),
        ),
        "transmission_outages": (
            "% MW out of service. Any direction of a line may have a column.",
            steady_rows(recipe, {"SI_to_HAY": 0, "HAY_to_NI": 0}),
        ),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for stem, (comment, rows) in files.items():
        lines = [comment, *(",".join(map(str, row)) for row in rows)]
        (folder / f"{stem}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    for name, recipe in RECIPES.items():
        generate(recipe, Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parent, name))
