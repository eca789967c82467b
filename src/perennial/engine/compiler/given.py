"""Checks that a user's stage declares what is given to it. Anything else would be solved for as a decision."""

import warnings
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from perennial.arrays import Floats
from perennial.engine.compiler.compiled import CompiledModel
from perennial.engine.compiler.from_pyomo import Variable


def foreign_faults(declared: Sequence[Variable], own: Sequence[Variable]) -> Iterator[str]:
    known = set(map(id, own))
    for variable in declared:
        if id(variable) not in known:
            yield f"{variable.name}: found a variable of another model, expected one of this stage's"


def outcome_faults(variables: Sequence[Variable], values: Floats) -> Iterator[str]:
    for variable, taken in zip(variables, values.T, strict=True):
        lower, upper = variable.bounds
        if (lower is not None and taken.min() < lower) or (upper is not None and taken.max() > upper):
            found = f"outcomes from {taken.min():g} to {taken.max():g}"
            yield f"{variable.name}: found {found}, expected them within its bounds, {lower} to {upper}"


def incoming_faults(variables: Sequence[Variable], levels: Floats) -> Iterator[str]:
    """`levels` has rows of states that span all that can come in. A given variable's own limits are never imposed."""
    for variable, own in zip(variables, levels.T, strict=False):
        lower, upper = variable.bounds
        if not variable.is_continuous():
            yield f"{variable.name}: found an integer variable, expected only continuous ones"
        elif (lower is not None and own.min() < lower) or (upper is not None and own.max() > upper):
            yield (
                f"{variable.name}: found bounds of {lower} to {upper} on an incoming state, which may come in at "
                f"{own.min():g} to {own.max():g}; expected them on the outgoing variable of the stage before"
            )


def undeclared_faults(model: CompiledModel, uncertain_anywhere: Collection[str]) -> Iterator[str]:
    """A free variable without cost voids its only constraint, so it is a left-out outcome or it merely reports.

    It is taken for the former if another stage has an outcome of that name, or if no stage has any.
    """
    count = len(model.lower)
    uses = np.bincount(model.constraints.indices, minlength=count)[:count]
    void = np.isinf(model.lower) & np.isinf(model.upper) & (model.objective[:count] == 0) & (uses == 1)
    void[: model.states] = False
    for name in (model.column_names[column] for column in np.flatnonzero(void)):
        fault = (
            f"{name}: found a free variable that takes up whatever its one constraint leaves, expected it among "
            "`outcomes` or `states`; if it only reports a sum, give it a bound"
        )
        if name in uncertain_anywhere or not uncertain_anywhere:
            yield fault
        else:
            warnings.warn(fault, stacklevel=2)
