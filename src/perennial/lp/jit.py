"""How the numerical code is compiled and cached."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock

from perennial.digests import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCE = source_digest(["lp"])[:16]
# Sums may be reordered and fused. Infinities and NaNs keep their meaning, which the checks rely on.
_FAST = {"contract", "reassoc", "nsz"}
# No compiled code allocates, which spares it all reference counting.
_OPTIONS = {"fastmath": _FAST, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}


signed: Callable[[Any], int] = numba.int64
"""Compiled code keeps indices unsigned where that is faster, and passes them on signed so as to compile once."""


def inner(function: Function) -> Function:
    """A step that only compiled code calls. It is inlined."""
    return numba.njit(**_INNER)(function)


def finite(function: Function) -> Function:
    """As `inner`, for code that sees no NaN. Only then do maxima vectorise."""
    return numba.njit(**_INNER | {"fastmath": _FAST | {"nnan"}})(function)


def seldom(function: Function) -> Function:
    """As `inner`, but not inlined: for steps too rare to be worth the compiler's time."""
    return numba.njit(**_INNER | {"forceinline": False})(function)


def entry(function: Function) -> Function:
    """Compiled code that Python calls. It runs without the GIL and is cached on disk."""
    # Numba would miss an edit to a callee in another file, so the cache's name covers this whole package.
    function.__qualname__ += f"_{_SOURCE}"
    compiled = numba.njit(**_OPTIONS, nogil=True, cache=True)(function)
    unguarded = compiled.compile

    def compile_in_turn(signature: Any) -> Any:
        # Of jobs that start together, one compiles and the others then load its work.
        with FileLock(Path(compiled.stats.cache_path or tempfile.gettempdir()) / "perennial.lock"):
            return unguarded(signature)

    compiled.compile = compile_in_turn
    return cast(Function, compiled)


def specialised(function: Function, *arguments: Any) -> Function:
    """An entry's code for arguments of these types. It skips Numba's test of them, so they must never differ."""
    return cast(Any, function).compile(tuple(map(numba.typeof, arguments)))
