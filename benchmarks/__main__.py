"""`make bench` runs every benchmark; `make bench ARGS="solvers threads"` runs some. Keep the machine idle."""

import argparse
import logging
import platform

from benchmarks import convergence, growth, pipeline, solvers, threads
from benchmarks.workload import DECKS, trained
from perennial.console import usable_cores

BENCHMARKS = {
    "startup": pipeline.startup,
    "solvers": solvers.kernel_against_highs,
    "threads": threads.two_against_one,
    "long": convergence.long_run,
    "study": pipeline.default_study,
    "fallbacks": solvers.fallbacks,
    "size": growth.system_size,
    "years": growth.inflow_years,
    "simulation": growth.simulated_years,
    "defaults": convergence.defaults,
    "gap": convergence.time_to_gap,
    "gap-on-highs": convergence.time_to_gap_on_highs,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"unknown benchmark {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
    if not DECKS.is_dir():
        parser.error(f"JADE.jl's test inputs are not in {DECKS}")
    logging.disable(logging.WARNING)
    print(f"{platform.machine()}, {usable_cores()} cores, Python {platform.python_version()}")
    trained(4)  # compiles the kernel, if need be
    for name in names:
        print(f"\n{name}: {BENCHMARKS[name].__doc__}", flush=True)
        BENCHMARKS[name]()


main()
