"""What Perennial assumes of other libraries, and leaves to them."""

import subprocess
import sys

import highspy
from small_models import shop

import perennial


def test_a_user_s_own_highs_runs_on_more_threads_before_and_after_training():
    def own_solve():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 2)
        highs.addVar(1, 2)
        return highs.run()

    training = {"solver": "highs", "iterations": 4, "evaluation_years": 0}
    for _ in range(2):
        assert perennial.train_model(shop(), [0], training=training).summary["lower_bound"] >= 0
        assert own_solve() == highspy.HighsStatus.kOk


def test_compiled_code_runs_where_no_cache_can_be_written():
    code = """
import numpy as np
from numba.core import caching
caching.CacheImpl._locator_classes = []  # as where the package and the home folder are read-only
from perennial.engine.sddp.passes.risk import adjusted
from perennial.engine.options import Risk
assert adjusted(np.array([[0.5, 0.5]]), np.array([1.0, 2.0]), Risk(weight=1, tail=0.5)).tolist() == [[0, 1]]
"""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert result.stderr.count("set NUMBA_CACHE_DIR") == 1
