"""Stating each week of a run in Pyomo. docs/model.md gives the equations."""

from collections import defaultdict

import numpy as np

from perennial.inputs.system import System
from perennial.model.compiler import compile_model
from perennial.model.draft import Draft, Rows, total
from perennial.model.facts import Facts
from perennial.model.modelling import Objective, PauseGC
from perennial.model.power import add_power
from perennial.model.water import Water
from perennial.model.week import Week
from perennial.settings.run import Model


def build_weeks(system: System, settings: Model) -> list[Week]:
    facts = Facts(system, settings)
    rows: dict[int, dict[str, Rows]] = defaultdict(lambda: defaultdict(list))
    with PauseGC():
        for name in system.table_names():
            table = getattr(system, name)
            for row in table.astype(object).itertuples() if "stage" in table else ():
                rows[row.stage][name].append(row)
        return [_build_week(facts, rows[stage]) for stage in sorted(rows)]


def _build_week(facts: Facts, rows: dict[str, Rows]) -> Week:
    year, week = int(rows["hours"][0].year), int(rows["hours"][0].week)
    draft = Draft({row.block: float(row.hours) for row in rows["hours"]})
    draft.model.name = f"{year} week {week}"
    water = Water(draft, facts, week, rows)
    add_power(draft, facts, rows)
    costs = {("cost_nzd", part): total(terms) for part, terms in draft.costs_nzd.items()}
    draft.model.cost_nzd = Objective(expr=total(costs.values()))

    model = compile_model(
        draft.model,
        incoming=list(water.start_gl.values()),
        outgoing=list(water.end_gl.values()),
        uncertain=[variable for variable, _ in draft.uncertain],
        reports=draft.reports | costs,
    )
    sources = [source for _, source in draft.uncertain]
    most_cumecs = np.array([source.most_cumecs for source in sources], float)
    return Week(year, week, model, tuple(source.catchment for source in sources), most_cumecs)
