"""How the numerical code is compiled and cached."""

import logging
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core.compiler_lock import global_compiler_lock

from perennial.digests import source_digest
from perennial.engine.lp.pipeline import CompactCompiler
from perennial.errors import InputError

if numba.config.DISABLE_JIT:
    raise InputError("NUMBA_DISABLE_JIT: found it set, which is not supported; the solver exists only as compiled code")

Function = TypeVar("Function", bound=Callable[..., Any])

_folders_digest = cache(source_digest)
# Sums may be reordered and fused. Infinities and NaNs keep their meaning, which the checks rely on.
_FAST = {"contract", "reassoc", "nsz"}
# No compiled code allocates, which spares it all reference counting.
_OPTIONS = {
    "fastmath": _FAST,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "pipeline_class": CompactCompiler,
}
_INNER = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}


signed: Callable[[Any], int] = numba.int64
"""Compiled code keeps indices unsigned where that is faster, and passes them on signed so as to compile once."""


def inner(function: Function) -> Function:
    """A step that only compiled code calls. It is inlined."""
    return numba.njit(**_INNER)(function)


def seldom(function: Function) -> Function:
    """As `inner`, but not inlined: for steps too rare to be worth the compiler's time."""
    return numba.njit(**_INNER | {"forceinline": False})(function)


@cache
def _warn_of_no_cache() -> None:
    logging.getLogger(__name__).warning(
        "no folder for compiled code can be written, so every run compiles anew; set NUMBA_CACHE_DIR to one that can"
    )


def entry(function: Function) -> Function:
    """Compiled code that Python calls. It runs without the GIL and is cached on disk."""
    # Numba would miss an edit to a callee in another file, so the cache's name covers the folders of them all.
    function.__qualname__ += "_" + _folders_digest(("engine/lp", "/".join(function.__module__.split(".")[1:3])))[:16]
    try:
        compiled = numba.njit(**_OPTIONS, nogil=True, cache=True)(function)
    except RuntimeError:
        _warn_of_no_cache()
        return numba.njit(**_OPTIONS, nogil=True)(function)
    unguarded = compiled.compile
    lock_name = f"{function.__name__}.lock"

    def compile_in_turn(signature: Any) -> Any:
        # Of jobs that start together, one compiles and the others then load its work.
        # Entries compile the entries that they call, so threads must take the two locks in the same order.
        with global_compiler_lock, FileLock(Path(compiled.stats.cache_path or tempfile.gettempdir()) / lock_name):
            return unguarded(signature)

    compiled.compile = compile_in_turn
    return cast(Function, compiled)
