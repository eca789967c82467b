"""pandas, loaded at its first use. Each start of Snakemake imports the settings, and so the components."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeAlias

__all__ = ["Frame", "pd"]


class _OnFirstUse:
    def __getattr__(self, name: str) -> Any:
        return getattr(import_module("pandas"), name)


if TYPE_CHECKING:
    import pandas as pd
else:
    pd = _OnFirstUse()

Frame: TypeAlias = "pd.DataFrame"
