"""Stating each week of a run in Pyomo. docs/model.md gives the equations."""

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Objective

from perennial.components.all import COMPONENTS, COSTS
from perennial.engine.compiler.from_pyomo import compile_model
from perennial.model.assembly import stocks_of
from perennial.model.week import Week
from perennial.system.component import Component
from perennial.system.declared import WORTH, ResultTable
from perennial.system.model_keys import Model
from perennial.system.system import System
from perennial.system.week_draft import DeclarationError, Declared, WeekDraft, total


def build_weeks(system: System, settings: Model) -> list[Week]:
    stocks = stocks_of(system)
    declared = [_declared(component, system) for component in COMPONENTS]
    shared: dict[object, object] = {}
    with PauseGC():
        drafts = (WeekDraft(system, settings, stocks, stage, shared) for stage in range(1, system.stages + 1))
        return [_build_week(draft, declared) for draft in drafts]


def _declared(component: Component, system: System) -> Declared:
    stations = list(component.stations(system))
    if unknown := {station.kind for station in stations} - {kind.name for kind in component.kinds}:
        raise DeclarationError(f"found stations of the kinds {unknown}, expected them among the component's `kinds`")
    others = {name for other in COMPONENTS if other is not component for name in other.quantities}
    for result in component.results:
        if taken := others.intersection(result.quantities) - {WORTH}:
            raise DeclarationError(f"{result.name}: found the quantities {taken}, expected none of another component")
    return Declared(component.costs, stations, component.quantities)


def _build_week(draft: WeekDraft, declared: list[Declared]) -> Week:
    for component, own in zip(COMPONENTS, declared, strict=True):
        draft.declared = own
        component.equations(draft)
    if draft.stage == 1:
        for result in (result for component in COMPONENTS for result in component.results):
            _check_reported(draft, result)
    costs = {("cost_nzd", cost.name): total(draft.costs_nzd[cost]) for cost in COSTS}
    draft.model.cost_nzd = Objective(expr=total([*costs.values(), *draft.tie_breaks_nzd]))
    variables, sources = zip(*draft.uncertain, strict=True)
    states = [*draft.start.values()], [*draft.end.values()]
    model = compile_model(draft.model, *states, variables, draft.reports | costs, limits=draft.limits)
    series, most, candidate = zip(*sources, strict=True)
    return Week(draft.year, draft.week, model, series, np.array(most, float), np.array(candidate))


def _check_reported(draft: WeekDraft, result: ResultTable) -> None:
    """Each row of a result needs all its quantities, and a name for each of its keys."""
    rows = {label[1:] for label in draft.reports if label[0] in result.quantities}
    for row in rows:
        if len(row) != len(result.keys):
            raise DeclarationError(f"{result.name}: found a report for {row}, expected one for each of {result.keys}")
        if lacking := [name for name in result.quantities if name != WORTH and (name, *row) not in draft.reports]:
            raise DeclarationError(f"{result.name}: found no report of {lacking} for {row}")
