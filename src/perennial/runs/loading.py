"""From settings to a case, in memory."""

from perennial.inflows.outcomes import model_inflows
from perennial.jade.reader import read_system
from perennial.jade.sequences import read_sequences
from perennial.model.build import build_weeks
from perennial.model.case import Case
from perennial.runs.layout import cuts_file
from perennial.settings.idle import warn_of_idle_settings
from perennial.settings.run_keys import Settings
from perennial.simulation.starts import check_simulation


def make_case(settings: Settings) -> Case:
    """Whatever would stop a later step is reported here, before any solving."""
    warn_of_idle_settings(settings)
    system = read_system(settings)
    check_simulation(system, settings)
    _check_named_files(settings)
    return Case(settings, system, model_inflows(system, settings.inflows), build_weeks(system, settings.model))


def _check_named_files(settings: Settings) -> None:
    horizon = settings.horizon
    training = settings.training
    if horizon.terminal_cuts:
        cuts_file(horizon.terminal_cuts, "horizon.terminal")
    if training.warm_start:
        cuts_file(training.warm_start, "training.warm_start")
    if training.sequences:
        read_sequences(training.sequences, horizon.stages)
