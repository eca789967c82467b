"""Perennial beside Cobre, which is installed into an environment of its own."""

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import perennial
from benchmarks.peer_problem import SETTINGS, PeerProblem
from benchmarks.workload import ROOT, bounds, seconds_to_iteration, show

ENVIRONMENT = ROOT / ".venv-cobre"
SHARE = 0.999
SEEDS = range(3)
MOST_SECONDS = 3600
# Cobre's own clock starts with its training. It leaves at once, so that writing its results is not counted.
_COBRE = """
import json, os, sys, time, cobre
folder, wanted, most = sys.argv[1], *map(float, sys.argv[2:])
began = []
def heard(news):
    began.append(time.perf_counter() - news["wall_time_ms"] / 1000)
    if news["lower_bound"] >= wanted or time.perf_counter() - began[0] > most:
        print(json.dumps(news | {"seconds": time.perf_counter() - began[0]}), flush=True)
        os._exit(0)
cobre.run.run(folder, threads=2, on_iteration=heard)
"""


def against_cobre() -> None:
    """52 weeks and 20 outcomes to 99.9% of the final bound, on two threads; COBRE_PYTHON names a Python 3.12"""
    python = _install()
    with tempfile.TemporaryDirectory() as name:
        problem = PeerProblem()
        ours = Path(name, "jade")
        theirs = Path(name, "cobre")
        problem.write_jade(ours)
        problem.write_cobre(theirs)
        final = _train(ours, {"training.iterations": 2000}).summary
        show("the final bound", bounds(final))
        wanted = SHARE * final["lower_bound"]
        training, whole = np.mean([_our_seconds(ours, wanted, seed) for seed in SEEDS], axis=0)
        began = time.perf_counter()
        peer = json.loads(subprocess.check_output([python, "-c", _COBRE, theirs, str(wanted), str(MOST_SECONDS)]))
        peer_whole = time.perf_counter() - began
    bound = peer["lower_bound"] / 1e6
    passes = 2 * peer["iteration"]
    show("Cobre", f"{peer['seconds']:.1f} s, {peer_whole:.1f} s with start-up; {passes} passes, bound {bound:.2f}")
    # Each bound lies below the optimum, and so below the other's policy.
    assert peer["lower_bound"] <= final["policy_cost"] + 3 * final["policy_cost_stderr"], "the problems differ"
    assert peer["lower_bound"] >= wanted, "the bounds do not agree: Cobre was stopped short"
    show("Cobre / Perennial", f"{peer['seconds'] / training:.0f} for training, {peer_whole / whole:.1f} with start-up")


def _our_seconds(folder: Path, wanted: float, seed: int) -> tuple[float, float]:
    """Of training, and of the command up to the same iteration."""
    settings = {"training.seed": seed, "training.iterations": 1000, "training.evaluation_years": 0}
    record = _train(folder, settings).tables["convergence"]
    first = record[record.lower_bound_nzd >= wanted].iloc[0]
    whole = seconds_to_iteration(folder, SETTINGS | settings, int(first.iteration))
    show(f"seed {seed}", f"{first.seconds:.1f} s, {whole:.1f} s with start-up; {first.iteration:.0f} passes")
    return first.seconds, whole


def _train(folder: Path, settings: dict[str, int]) -> perennial.Run:
    return perennial.train(perennial.load_case(folder, SETTINGS | settings), threads=2)


def _install() -> Path:
    python = ENVIRONMENT / "bin" / "python"
    if not python.exists():
        subprocess.run([os.environ.get("COBRE_PYTHON", "python3.12"), "-m", "venv", ENVIRONMENT], check=True)
    subprocess.run([python, "-m", "pip", "install", "-qq", "cobre-python==0.18.*"], check=True)
    return python
