"""Run the job given as JSON on standard input, with the threads given as the only argument."""

import os
import sys

from perennial.console import usable_cores
from perennial.study.jobs import Job

# A job's threads are for its lanes. BLAS and Arrow read these when the step imports them, and start none.
for library in ("OMP", "OPENBLAS", "GOTO", "MKL", "NUMEXPR", "NUMBA"):
    os.environ[f"{library}_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"

Job.model_validate_json(sys.stdin.buffer.read()).run(threads=min(int(sys.argv[1]), usable_cores()))
