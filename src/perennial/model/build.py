"""Stating each week of a run in Pyomo. docs/model.md gives the equations."""

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Objective

from perennial.components.all import COMPONENTS
from perennial.engine.compiler.from_pyomo import compile_model
from perennial.model.assembly import stocks_of
from perennial.model.week import Week
from perennial.system.model_keys import Model
from perennial.system.system import System
from perennial.system.week_draft import WeekDraft, total


def build_weeks(system: System, settings: Model) -> list[Week]:
    stocks, shared, stages = stocks_of(system), dict[object, object](), range(1, system.stages + 1)
    with PauseGC():
        return [_build_week(WeekDraft(system, settings, stocks, stage, shared)) for stage in stages]


def _build_week(draft: WeekDraft) -> Week:
    for component in COMPONENTS:
        component.equations(draft)
    costs = {("cost_nzd", part): total(terms) for part, terms in draft.costs_nzd.items()}
    draft.model.cost_nzd = Objective(expr=total([*costs.values(), *draft.tie_breaks_nzd]))
    variables, sources = zip(*draft.uncertain, strict=True)
    model = compile_model(draft.model, [*draft.start.values()], [*draft.end.values()], variables, draft.reports | costs)
    series, most = zip(*sources, strict=True)
    return Week(draft.year, draft.week, model, series, np.array(most, float))
