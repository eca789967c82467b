"""The coefficients of linear Pyomo expressions."""

from typing import Any

from pyomo.core import SortComponents
from pyomo.repn.linear import LinearRepnVisitor
from pyomo.repn.util import VarRecorder

from perennial.errors import InputError

Expression = Any
Terms = dict[int, float]
"""By the `id` of each variable, with the constant under CONSTANT."""
CONSTANT = 0
ORDER = SortComponents.ORDERED_INDICES


class TermReader:
    """`variables` gains a whole Pyomo component when it first meets a member. That orders an LP's columns."""

    def __init__(self) -> None:
        self.variables: dict[int, Any] = {}
        self._visitor = LinearRepnVisitor({}, var_recorder=VarRecorder(self.variables, ORDER))

    def read(self, expression: Expression, owner: object) -> Terms:
        found = self._visitor.walk_expression(expression)
        if found.nonlinear is not None:
            raise InputError(f"{owner}: found nonlinear terms, expected a linear expression")
        return found.linear | {CONSTANT: found.constant}
