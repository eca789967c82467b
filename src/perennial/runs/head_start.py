"""Making a case in a second process while this one loads the solver. Each takes a second or two."""

import multiprocessing
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from typing import TypeVar

Made = TypeVar("Made")


def beside_loading(make: Callable[[], Made], threads: int, modules: Sequence[str]) -> Made:
    """A fork is safe only on Linux, and only before NumPy has started its threads."""
    if threads == 1 or sys.platform != "linux" or "numpy" in sys.modules:
        return make()
    try:
        helper = ProcessPoolExecutor(1, multiprocessing.get_context("fork"))
    except (OSError, NotImplementedError):  # as in a container without shared memory
        return make()
    with helper:
        made = helper.submit(make)
        from perennial.engine.lp.kernel import load_kernel

        for module in modules:
            import_module(module)
        load_kernel()
        return made.result()
