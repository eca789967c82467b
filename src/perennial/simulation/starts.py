"""The simulation's settings, checked against the system. Light enough to run before any training."""

from perennial.inflows.record import chosen_years, sampled_years, wide_record
from perennial.model.assembly import with_storage
from perennial.settings.run_keys import Settings, YearRange
from perennial.system.factors import require_factors
from perennial.system.system import System


def simulated_system(system: System, settings: Settings) -> System:
    wanted = settings.simulation
    return with_storage(system, "simulation", storage_gl=wanted.storage_gl, stocks=wanted.stocks)


def historical_years(system: System, settings: Settings) -> range:
    record = wide_record(system.inflows)
    wanted = settings.simulation
    sampled = sampled_years(record, settings.inflows)
    first = wanted.first_year or min(sampled[0], wanted.last_year or sampled[0])
    years = YearRange(first_year=first, last_year=wanted.last_year or max(sampled[-1], first))
    return chosen_years(record, years, "simulation")


def check_simulation(system: System, settings: Settings) -> None:
    simulated_system(system, settings)
    if settings.simulation.kind == "historical":
        require_factors(system, historical_years(system, settings), "the historical simulation")
