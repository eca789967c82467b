"""What holds for every week of a run, worked out once from the system and the settings."""

from collections import Counter
from math import inf, isnan

import pandas as pd

from perennial.errors import InputError
from perennial.inputs.rivers import GL_PER_CUMEC_HOUR, specific_power
from perennial.inputs.system import SEA, System
from perennial.model.draft import Rows
from perennial.settings.run import DecisionRule, Model
from perennial.text.names import Names

NO_LIMIT_CUMECS = 99_999
"""Many folders write this for no limit. Read as one, it would add columns that are never used."""


class Facts:
    def __init__(self, system: System, settings: Model) -> None:
        self.lakes: list[str] = system.lakes.lake.tolist()
        self.catchments = set(system.inflows.catchment.unique())
        self.arcs: Rows = list(_without_mock_limit(system.arcs, "max_cumecs").itertuples())
        self.hydro: Rows = list(_without_mock_limit(system.hydro, "max_spill_cumecs").itertuples())
        self.thermal: Rows = list(system.thermal.itertuples())
        self.rules = [_spelled_as_in(system, rule, k) for k, rule in enumerate(settings.decision_rules)]

        power = specific_power(system.arcs, system.hydro)
        most_mw_per_cumec = max((power.get(lake, 0.0) for lake in self.lakes), default=0.0)
        self._below = settings.penalty_below_nzd_per_mwh * most_mw_per_cumec
        self._above = settings.penalty_above_nzd_per_mwh * most_mw_per_cumec
        self.deepest_gl = system.contingent.groupby("lake").min_gl.min().to_dict()
        self.unregulated = self._unregulated(system)

        # Dearer than any use that a Gl can have in a week, so that no policy goes below a floor by choice.
        dearest_nzd_per_mwh = sum(
            max(table.price_nzd_per_mwh, default=0.0) for table in (system.shedding, system.energy_shedding)
        ) + max(
            (s.om_nzd_per_mwh + s.heat_rate_gj_per_mwh * _dearest_fuel(system) for s in self.thermal),
            default=0.0,
        )
        shortfalls = sum(self.below_penalty(arc.below_nzd_per_cumec_hour) for arc in self.arcs if arc.min_cumecs)
        self.under_floor_nzd_per_gl = (dearest_nzd_per_mwh * most_mw_per_cumec + shortfalls) / GL_PER_CUMEC_HOUR
        self.under_floor_nzd_per_gl += max(system.contingent.penalty_nzd_per_gl, default=0.0)

    def below_penalty(self, own: float) -> float:
        """$ for each cumec and hour below a minimum."""
        return self._below if isnan(own) else own

    def above_penalty(self, own: float) -> float:
        return self._above if isnan(own) else own

    def _unregulated(self, system: System) -> set[str]:
        """Stations alone between a catchment and the sea, with nothing to decide: they take what water they can.

        Leaving them out of the LP spares it about a fifth of its rows, and more of its pivots.
        """
        links = Counter(
            [
                *system.arcs.origin,
                *system.arcs.destination,
                *system.hydro.head_water,
                *system.hydro.tail_water,
            ]
        )
        least_cumecs = system.inflows.groupby("catchment", observed=True).inflow_cumecs.min()
        return {
            station.station
            for station in self.hydro
            if station.tail_water == SEA
            and links[station.head_water] == 1
            and station.head_water in self.catchments.difference(self.lakes)
            and least_cumecs[station.head_water] >= 0
            and station.max_spill_cumecs == inf
            and station.om_nzd_per_mwh == 0
            and all(rule.station != station.station for rule in self.rules)
        }


def _without_mock_limit(table: pd.DataFrame, column: str) -> pd.DataFrame:
    return table.assign(**{column: table[column].mask(table[column] >= NO_LIMIT_CUMECS, inf)})


def _dearest_fuel(system: System) -> float:
    fuels = system.fuels
    return max(fuels.price_nzd_per_gj + fuels.co2_t_per_gj * fuels.co2_nzd_per_t, default=0.0)


def _spelled_as_in(system: System, rule: DecisionRule, number: int) -> DecisionRule:
    spellings = {}
    for key, names in (("station", system.hydro.station), ("lake", system.lakes.lake)):
        known, wanted = Names(f"a {key}", names), getattr(rule, key)
        spellings[key] = known.find(wanted)
        if spellings[key] is None:
            raise InputError(
                f"model.decision_rules[{number}].{key}: found {wanted!r}, expected {known.expected(wanted)}"
            )
    return rule.model_copy(update=spellings)
