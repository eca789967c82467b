"""A small system with recorded hours, and one hourly LP of it that shares no code with the package.

`N` has the demand shape, wind, gas, diesel and perhaps a battery. `S` has a lake, whose water runs through two dams,
and a flat demand. A lossless line joins them. The folder's two blocks are the 48 hours of highest demand, and the rest.
"""

from typing import NamedTuple

import numpy as np
from folders import DEMAND_RESPONSE, HYDRO, demand, inflows, weekly
from scipy import sparse
from scipy.optimize import linprog

HOURS = 168
STEPS = ",".join(map(str, range(1, HOURS + 1)))
PEAK_HOURS = 48
GL_PER_CUMEC_HOUR = 0.0036


def rows_of_hours(key, rows):
    """A file with a row for each week. `rows` has the hours by name, year and week."""
    lines = (f"{name},{year},{week},{','.join(map(str, hours))}\n" for (name, year, week), hours in rows.items())
    return f"{key},YEAR,WEEK,{STEPS}\n" + "".join(lines)


class Small(NamedTuple):
    shape: np.ndarray
    wind: np.ndarray
    wind_mw: float
    line_mw: float
    start_gl: float
    peak_outage_mw: float
    """Of gas."""
    dam_outage_mw: float
    """Of the upper dam, off the peak."""
    cap_gwh: float
    """On the cheap shedding in the peak."""

    @classmethod
    def drawn(cls, seed):
        random = np.random.default_rng(seed)
        daily = np.sin(np.arange(HOURS) * np.pi / 12)
        shape = (1 + 0.3 * daily + 0.3 * random.random(HOURS)).round(6)
        wind = (0.4 + 0.15 * random.standard_normal(HOURS).cumsum() / 3).clip(0, 1).round(3)
        return cls(shape, wind, *random.uniform([50, 20, 0, 0, 0, 0], [250, 90, 40, 50, 30, 0.4]).round(2).tolist())

    @property
    def files(self):
        return {
            "hours_per_block": weekly("peak,rest", [PEAK_HOURS, HOURS - PEAK_HOURS]),
            "demand": demand("peak,rest", N=[175, 140], S=[20, 20]),
            "hydro_stations": HYDRO + "Upper,Lake,Pond,S,50,1,na\nLower,Pond,SEA,S,30,0.5,na\n",
            "inflows": inflows({2019: [10, 5], 2020: [20, 5], 2021: [45, 9]}, "Lake,Pond"),
            "transmission": f"FROM_NODE,TO_NODE,CAPACITY\nS,N,{self.line_mw}\n",
            "fixed_stations": "STATION,NODE,YEAR,WEEK,peak,rest\nCogen,N,all,all,12,4\n",
            "station_outages": None,
            "generator_outages": "YEAR,WEEK,LOADBLOCK,STATION,OUTAGE\n"
            f"all,all,peak,Gas,{self.peak_outage_mw}\nall,all,rest,Upper,{self.dam_outage_mw}\n",
            "lost_load": None,
            "demand_response": DEMAND_RESPONSE
            + "homes,all,all,all,all,all,power,proportional,1,1000\n"
            + "mill,cheap,N,all,all,all,power,proportional,0.1,120\n"
            + f"mill,cap,N,all,all,peak,energy,absolute,{self.cap_gwh},0\n",
            "hourly_demand": rows_of_hours("NODE", {("N", 2020, "all"): self.shape, ("S", 2020, "all"): [7] * HOURS}),
            "hourly_factors": rows_of_hours("PROFILE", {("wind", "all", "all"): self.wind}),
        }

    def changes(self, battery=False):
        farm = {"add_variable": "Farm", "node": "N", "capacity_mw": self.wind_mw, "profile": "wind"}
        bank = {"add_battery": "Bank", "node": "N", "power_mw": 30, "energy_mwh": 60, "efficiency": 0.8}
        return {"changes": [farm, bank][: 1 + battery], "start.storage_gl": {"Lake": self.start_gl}}

    def hourly_cost(self, battery=False):
        """Of one week of 2020, after which water is worth nothing."""
        north_mw = (175 * PEAK_HOURS + 140 * (HOURS - PEAK_HOURS)) / HOURS * self.shape / self.shape.mean()
        peak = north_mw >= np.sort(north_mw)[-PEAK_HOURS]
        columns = {  # the price, and the limits
            "gas": (50, 0, 60 - self.peak_outage_mw * peak),
            "diesel": (200, 0, 20),
            "mill": (120, 0, 0.1 * north_mw),
            "homes": (1000, 0, north_mw),
            "south_homes": (1000, 0, 20),
            "line": (0, -self.line_mw, self.line_mw),
            "upper": (0, 0, 50 - self.dam_outage_mw * ~peak),
            "spill": (0, 0, np.inf),
            "lower": (0, 0, 60),
            "charge": (0, 0, 30 * battery),
            "discharge": (0, 0, 30 * battery),
            "stored": (0, 0, 60),
        }
        each, ones = sparse.eye_array(HOURS), np.ones((1, HOURS))

        def row(**terms):
            height = next(iter(terms.values())).shape[0]
            return sparse.hstack([sparse.csr_array(terms.get(name, (height, HOURS))) for name in columns])

        residual_mw = north_mw - np.where(peak, 12, 4) - self.wind_mw * self.wind
        supply = dict.fromkeys(("gas", "diesel", "mill", "homes", "line", "discharge"), -each)
        at_most = [
            (row(**supply, charge=each), -residual_mw),
            (row(upper=-each, lower=-0.5 * each, south_homes=-each, line=each), np.full(HOURS, -20)),
            (row(lower=each, upper=-each, spill=-each), np.full(HOURS, 5)),
            (row(upper=ones, spill=ones), [self.start_gl / GL_PER_CUMEC_HOUR + 20 * HOURS]),
            (row(mill=ones * peak), [1000 * self.cap_gwh]),
            (row(discharge=ones), [7 * 60]),
        ]
        rise = np.eye(HOURS) - np.roll(np.eye(HOURS), 1, axis=0)
        cost, lower, upper = (
            np.concatenate([np.broadcast_to(own[part], HOURS) for own in columns.values()]) for part in range(3)
        )
        matrices, limits = zip(*at_most, strict=True)
        charge = row(stored=rise, charge=-0.8 * each, discharge=each)
        found = linprog(cost, sparse.vstack(matrices), np.concatenate(limits), charge, [0] * HOURS, np.c_[lower, upper])
        assert found.status == 0
        return found.fun
