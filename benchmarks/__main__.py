"""`make bench` runs every benchmark; `make bench ARGS="solvers threads"` runs some. Keep the machine idle."""

import argparse
import logging
import platform

from benchmarks import (
    backcast,
    convergence,
    droughts,
    dry_winter,
    growth,
    hours,
    investment,
    peer,
    pipeline,
    release,
    solvers,
    threads,
)
from benchmarks.workload import DECKS, trained
from perennial.console import usable_cores

BENCHMARKS = {
    "release-small": release.small_systems,
    "release-lakes": release.without_fuel_stores,
    "release-fuel": release.with_fuel_stores,
    "threads": threads.two_against_one,
    "run-file": convergence.run_file,
    "long": convergence.long_run,
    "fuel": convergence.with_fuel_stores,
    "cut-files": convergence.cut_files,
    "defaults": convergence.defaults,
    "held-out": droughts.held_out,
    "coverage": droughts.coverage,
    "outlook": dry_winter.outlook_grid,
    "risk-curves": dry_winter.risk_curves,
    "backcast": backcast.causes,
    "hours": hours.blocks,
    "choosing": investment.against_one_plan,
    "choosing-2024": investment.on_the_real_system,
    "more-demand": investment.more_demand,
    "startup": pipeline.startup,
    "study": pipeline.default_study,
    "cobre": peer.against_cobre,
    "solvers": solvers.kernel_against_highs,
    "selection": solvers.selection_on_highs,
    "fallbacks": solvers.fallbacks,
    "size": growth.system_size,
    "years": growth.inflow_years,
    "simulation": growth.simulated_years,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"unknown benchmark {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
    if not DECKS.is_dir():
        parser.error(f"the real input folders are not in {DECKS}")
    logging.disable(logging.WARNING)
    print(f"{platform.machine()}, {usable_cores()} cores, Python {platform.python_version()}")
    trained(40)  # compiles the kernel, if need be
    for name in names:
        print(f"\n{name}: {BENCHMARKS[name].__doc__}", flush=True)
        BENCHMARKS[name]()


main()
