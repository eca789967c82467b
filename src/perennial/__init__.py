"""Infinite-horizon SDDP for New Zealand's hydro-thermal system.

The names in `__all__` are the public interface; every module is internal. They load on first use, so that
commands and workflow jobs import only what they need.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from perennial.errors import InputError

if TYPE_CHECKING:
    from perennial.api import Case, Outlook, Run, load_case, load_run, outlook, simulate, train
    from perennial.general import ModelRun, StageModel, load_model, train_model

__all__ = [
    "Case",
    "InputError",
    "ModelRun",
    "Outlook",
    "Run",
    "StageModel",
    "load_case",
    "load_model",
    "load_run",
    "outlook",
    "simulate",
    "train",
    "train_model",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'perennial' has no attribute {name!r}")
    module = "general" if name in ("ModelRun", "StageModel", "load_model", "train_model") else "api"
    return getattr(import_module(f"perennial.{module}"), name)
