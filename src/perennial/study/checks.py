"""A step that finds a simulation's faults before training has been waited for."""

from perennial.runs.layout import Layout
from perennial.settings.run_keys import Settings
from perennial.simulation import starts
from perennial.system.system import System


def check_simulation(settings: Settings, layout: Layout) -> None:
    starts.check_simulation(System.load(layout.inputs), settings)
