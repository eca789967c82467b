"""Making a case in a second process while this one loads the solver. Each takes a second or two."""

import multiprocessing
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

Made = TypeVar("Made")


def beside_loading(make: Callable[[], Made], threads: int) -> Made:
    """A fork is safe only on Linux, and only before NumPy has started its threads."""
    if threads == 1 or sys.platform != "linux" or "numpy" in sys.modules:
        return make()
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as helper:
        made = helper.submit(make)
        from perennial.engine.lp.kernel import load_kernel
        from perennial.runs import training  # noqa: F401

        load_kernel()
        return made.result()
