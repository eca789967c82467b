"""The ordinary case that a run's plan makes of one with candidates."""

from dataclasses import replace

import pandas as pd

from perennial.model.case import Case
from perennial.model.plans import planned_system
from perennial.system.candidates import candidates_of


def planned_case(case: Case, build: pd.DataFrame | None) -> Case:
    """The case itself, if it has no candidates."""
    if not candidates_of(case.system):
        return case
    from perennial.model.build import build_weeks  # which loads Pyomo

    system = planned_system(case.system, build)
    return replace(case, system=system, weeks=build_weeks(system, case.settings.model))
