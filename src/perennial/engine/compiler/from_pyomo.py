"""From a linear Pyomo model to arrays. Pyomo's own compiler would load SciPy, which `compiled.py` avoids."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import Any

import numpy as np
from pyomo import core
from pyomo.common.errors import PyomoException

from perennial.engine.compiler.compiled import CompiledModel, Label, SparseRows
from perennial.engine.compiler.terms import CONSTANT, ORDER, Expression, TermReader, Terms
from perennial.errors import InputError

Variable = Any

_PLAIN = {core.Block, core.Constraint, core.Objective, core.Suffix, core.ExternalFunction}
"""Of the kinds of component that can be switched on and off, those that add nothing else to a model."""


def compile_model(
    model: core.ConcreteModel,
    incoming: Sequence[Variable],
    outgoing: Sequence[Variable],
    uncertain: Sequence[Variable],
    reports: Mapping[Label, Expression],
    named: bool = False,
    limits: Sequence[tuple[Variable, Expression]] = (),
) -> CompiledModel:
    """Compile a model in which the `incoming` state and the `uncertain` values are variables to be given later.

    `limits` has decisions with their upper bounds, as expressions of the uncertain values.
    """
    objective = objective_of(model)
    reader = TermReader()
    _check_parts(model, [*incoming, *uncertain, *outgoing])
    try:
        cost = reader.read(objective.expr, objective)
        reported = [reader.read(expression, label) for label, expression in reports.items()]
        rows = list(_rows(model, reader))
        limit_of = {id(variable): reader.read(limit, variable) for variable, limit in limits}
    except PyomoException as error:
        raise InputError(f"{model.name}: {error}") from None
    constraints = [terms for _, terms, _ in rows]
    used = {key for terms in (cost, *reported, *constraints) for key, coefficient in terms.items() if coefficient}
    used -= {id(variable) for variable in (*incoming, *outgoing, *uncertain)}
    decisions = [*outgoing, *(variable for key, variable in reader.variables.items() if key in used)]
    for variable in decisions:
        if not variable.is_continuous():
            raise InputError(f"{variable.name}: found an integer variable, expected only continuous ones")
    place = {key: column for column, key in enumerate([*map(id, (*decisions, *incoming, *uncertain)), CONSTANT])}
    costs = np.zeros(len(place))
    sparse_cost = _sparse([cost], place)
    costs[sparse_cost.indices] = int(objective.sense) * sparse_cost.data
    sides = np.array([side for _, _, side in rows], int)
    bounds = np.array([variable.bounds for variable in decisions], float).reshape(-1, 2)
    return CompiledModel(
        constraint_rows=_sparse(constraints, place),
        row_lower=np.where(sides > 0, -np.inf, 0.0),
        row_upper=np.where(sides < 0, np.inf, 0.0),
        objective=costs,
        report_rows=_sparse(reported, place),
        lower=np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
        upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
        states=len(outgoing),
        row_labels=tuple(_label(constraint) for constraint, _, _ in rows),
        report_labels=tuple(reports),
        column_names=tuple(variable.name for variable in decisions if named),
        limit_rows=_sparse([limit_of.get(id(variable), {}) for variable in decisions], place) if limits else None,
    )


def objective_of(model: core.ConcreteModel) -> Any:
    objectives = list(model.component_data_objects(core.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"{model.name}: expected exactly one objective")
    return objectives[0]


def _check_parts(model: core.ConcreteModel, with_roles: Sequence[Variable]) -> None:
    for component in model.component_objects(active=True):
        if hasattr(component, "deactivate") and component.ctype not in _PLAIN:
            raise InputError(f"{component.name}: found a {component.ctype.__name__}, expected only linear constraints")
    seen = set()
    for variable in with_roles:
        if not getattr(variable, "is_variable_type", bool)() or variable.is_indexed():
            raise InputError(f"{variable}: expected each state and outcome to be a single Pyomo variable")
        if variable.fixed or id(variable) in seen:
            raise InputError(f"{variable.name}: expected a variable that is not fixed and has one role")
        seen.add(id(variable))


def _rows(model: core.ConcreteModel, reader: TermReader) -> Iterator[tuple[Any, Terms, int]]:
    """Each constraint's terms, which are at most 0 (side 1), at least 0 (side -1), or equal to it."""
    for constraint in model.component_data_objects(core.Constraint, active=True, sort=ORDER):
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        lower, upper = -inf if lower is None else lower, inf if upper is None else upper
        terms = reader.read(body, constraint)
        if len(terms) == 1:
            if not lower <= terms[CONSTANT] <= upper:
                raise InputError(f"{model.name}: nothing can satisfy the constraint {constraint.name}")
            continue
        for limit, side in [(upper, 0)] if lower == upper else [(upper, 1), (lower, -1)]:
            if abs(limit) < inf:
                yield constraint, terms | {CONSTANT: terms[CONSTANT] - limit}, side


def _sparse(rows: Sequence[Terms], place: Mapping[int, int]) -> SparseRows:
    entries = [sorted([(place[key], value) for key, value in terms.items() if value]) for terms in rows]
    flat = [entry for row in entries for entry in row]
    data = np.array([value for _, value in flat], float)
    columns = np.array([column for column, _ in flat], np.int32)
    if not np.isfinite(data).all():
        raise InputError("found a coefficient that is not a finite number")
    return SparseRows(data, columns, np.cumsum([0, *map(len, entries)], dtype=np.int32))


def _label(constraint: Any) -> Label:
    index = constraint.index()
    names = () if index is None else index if isinstance(index, tuple) else (index,)
    return (constraint.parent_component().local_name, *map(str, names))
