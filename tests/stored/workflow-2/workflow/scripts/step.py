"""Run one job. The arguments are its threads, its log file, and the job itself, packed."""

import os
import sys
from pathlib import Path

from perennial.console import collect_seldom, copying_output, usable_cores
from perennial.study.jobs import Job

# A job's threads are for its lanes. BLAS and Arrow read these when the step imports them, and start none.
for library in ("OMP", "OPENBLAS", "GOTO", "MKL", "NUMEXPR", "NUMBA"):
    os.environ[f"{library}_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"

collect_seldom()
threads, log, packed = sys.argv[1:]
copying_output(Path(log))
Job.unpacked(packed).run(threads=min(int(threads), usable_cores()))
