"""The coefficients of linear Pyomo expressions."""

from typing import Any

from pyomo.core import SortComponents
from pyomo.core.base.var import VarData
from pyomo.core.expr import LinearExpression, MonomialTermExpression, NegationExpression, ProductExpression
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
        self._recorder = VarRecorder(self.variables, ORDER)
        self._visitor = LinearRepnVisitor({}, var_recorder=self._recorder)

    def exact(self, expression: Expression, owner: object) -> Terms:
        """As Pyomo's own writers round them."""
        found = self._visitor.walk_expression(expression)
        if found.nonlinear is not None:
            raise InputError(f"{owner}: found nonlinear terms, expected a linear expression")
        return found.linear | {CONSTANT: found.constant}

    def quick(self, expression: Expression, owner: object) -> Terms:
        """The same but for rounding, and several times faster for short sums."""
        terms: Terms = {}
        self._add(expression, 1.0, terms, owner)
        return terms

    def _add(self, expression: Expression, factor: float, terms: Terms, owner: object) -> None:
        kind = type(expression)
        if kind is float:
            terms[CONSTANT] = terms.get(CONSTANT, 0.0) + factor * expression
        elif kind is VarData and not expression.fixed:
            if id(expression) not in self.variables:
                self._recorder.add(expression)
            terms[id(expression)] = terms.get(id(expression), 0.0) + factor
        elif kind is LinearExpression or kind is NegationExpression:
            for term in expression.args:
                self._add(term, -factor if kind is NegationExpression else factor, terms, owner)
        elif kind in (MonomialTermExpression, ProductExpression) and type(expression.args[0]) in (int, float):
            self._add(expression.args[1], factor * expression.args[0], terms, owner)
        else:
            for key, coefficient in self.exact(expression, owner).items():
                terms[key] = terms.get(key, 0.0) + factor * coefficient
