"""From a linear Pyomo model to arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pyomo.common.errors import PyomoException
from pyomo.core import ConcreteModel, Objective, ObjectiveList, minimize
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy.sparse import csr_array

from perennial.engine.compiler.compiled import CompiledModel, Label
from perennial.errors import InputError

Variable = Any
Expression = Any


def compile_model(
    model: ConcreteModel,
    incoming: Sequence[Variable],
    outgoing: Sequence[Variable],
    uncertain: Sequence[Variable],
    reports: Mapping[Label, Expression],
    named: bool = False,
) -> CompiledModel:
    """Compile a model in which the `incoming` state and the `uncertain` values are variables to be given later."""
    _check_roles(model, [*incoming, *uncertain], outgoing)
    form = _standard_form(model, reports)
    roles = {id(variable) for variable in (*incoming, *outgoing, *uncertain)}
    decisions = [*outgoing, *(variable for variable in form.columns if id(variable) not in roles)]
    for variable in decisions:
        if not variable.is_continuous():
            raise InputError(f"{variable.name}: found an integer variable, expected only continuous ones")
    place = {id(variable): index for index, variable in enumerate([*decisions, *incoming, *uncertain])}
    columns = np.array([place[id(variable)] for variable in form.columns], int)

    def arranged(matrix: Any, constant: Any) -> csr_array:
        entries, rows = matrix.tocoo(), np.arange(matrix.shape[0])
        at = np.r_[entries.row, rows], np.r_[columns[entries.col], np.full(len(rows), len(place))]
        result = csr_array((np.r_[entries.data, constant], at), shape=(len(rows), len(place) + 1), dtype=float)
        result.eliminate_zeros()
        return result

    sense = np.array([row.bound_type for row in form.rows], int)
    bounds = np.array([variable.bounds for variable in decisions], float).reshape(-1, 2)
    linear = arranged(form.c, form.c_offset)
    return CompiledModel(
        constraints=arranged(form.A, -np.asarray(form.rhs, float)),
        row_lower=np.where(sense > 0, -np.inf, 0.0),
        row_upper=np.where(sense < 0, np.inf, 0.0),
        objective=linear[[0]].toarray()[0],
        reports=linear[1:],
        lower=np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
        upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
        states=len(outgoing),
        row_labels=tuple(_label(row.constraint) for row in form.rows),
        report_labels=tuple(reports),
        column_names=tuple(variable.name for variable in decisions if named),
    )


def _check_roles(model: ConcreteModel, given: Sequence[Variable], outgoing: Sequence[Variable]) -> None:
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) != 1 or objectives[0].sense != minimize:
        raise InputError(f"{model.name}: expected exactly one objective, to be minimised")
    seen = set()
    for variable in (*given, *outgoing):
        if not getattr(variable, "is_variable_type", bool)() or variable.is_indexed():
            raise InputError(f"{variable}: expected each state and outcome to be a single Pyomo variable")
        if variable.fixed or id(variable) in seen:
            raise InputError(f"{variable.name}: expected a variable that is not fixed and has one role")
        seen.add(id(variable))
    for variable in outgoing:
        if None in variable.bounds:
            raise InputError(f"{variable.name}: expected finite bounds on an outgoing state")


def _standard_form(model: ConcreteModel, reports: Mapping[Label, Expression]) -> Any:
    """Compile the reported expressions as further objectives, so that they share the model's columns."""
    (objective,) = model.component_data_objects(Objective, active=True)
    objective.deactivate()
    model.perennial_objectives = ObjectiveList()
    try:
        for expression in (objective.expr, *reports.values()):
            model.perennial_objectives.add(expression)
        return LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    except PyomoException as error:
        raise InputError(f"{model.name}: {error}") from None
    finally:
        model.del_component("perennial_objectives")
        objective.activate()


def _label(constraint: Any) -> Label:
    index = constraint.index()
    names = () if index is None else index if isinstance(index, tuple) else (index,)
    return (constraint.parent_component().local_name, *map(str, names))
