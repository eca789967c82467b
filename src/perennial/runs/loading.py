"""From settings to a case, in memory."""

from perennial.inflows.outcomes import model_inflows
from perennial.inputs.read import read_system
from perennial.model.build import build_weeks
from perennial.runs.case import Case
from perennial.runs.simulation_inputs import check_simulation
from perennial.settings.run import Settings


def make_case(settings: Settings) -> Case:
    system = read_system(settings)
    check_simulation(system, settings)
    return Case(settings, system, model_inflows(system, settings.inflows), build_weeks(system, settings.model))
