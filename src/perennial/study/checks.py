"""A step that finds a simulation's faults before training has been waited for."""

from perennial.inputs.system import System
from perennial.runs import simulation_inputs
from perennial.runs.layout import Layout
from perennial.settings.run import Settings


def check_simulation(settings: Settings, layout: Layout) -> None:
    simulation_inputs.check_simulation(System.load(layout.inputs), settings)
