"""The parts of Pyomo that models are stated and compiled with, imported without the bulk of SciPy.

Pyomo imports two large packages in case they are wanted, which takes a sixth of a run's start-up. Stand-ins answer
those imports and are then taken away, so whoever does want the packages gets the real ones.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

import scipy  # noqa: F401  # Pyomo asks for them as soon as it and SciPy are both loaded


@contextmanager
def _standing_in_for(name: str) -> Iterator[None]:
    stand_in = ModuleType(name)
    sys.modules.setdefault(name, stand_in)
    try:
        yield
    finally:
        if sys.modules[name] is stand_in:
            del sys.modules[name]


with _standing_in_for("scipy.stats"), _standing_in_for("scipy.integrate"):
    from pyomo.common.errors import PyomoException
    from pyomo.common.gc_manager import PauseGC
    from pyomo.core import Any as AnyIndex
    from pyomo.core import ConcreteModel, Constraint, Objective, ObjectiveList, Var, minimize
    from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

__all__ = [
    "AnyIndex",
    "ConcreteModel",
    "Constraint",
    "LinearStandardFormCompiler",
    "Objective",
    "ObjectiveList",
    "PauseGC",
    "PyomoException",
    "StandardFormFormat",
    "Var",
    "minimize",
]
