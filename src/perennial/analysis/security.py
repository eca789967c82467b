"""Security of supply in a few numbers, each with its standard error."""

from math import isfinite, nan, sqrt
from pathlib import Path

import pandas as pd

from perennial.analysis.headlines import LEAST_SHORTAGE_GWH
from perennial.analysis.intervals import batch_means, standard_error
from perennial.files import read_table
from perennial.simulation.table_names import SECURITY

SHORTAGES = {
    "shedding": "any lost load",
    "demand_response": "demand response",
    "blackout": "forced cuts",
    "contingent": "contingent storage",
}
"""As in the names of fields, and in words. The first is the next two together."""
APART = tuple(SHORTAGES)[1:]
_ENDINGS = ("probability", "probability_stderr", "gwh", "gwh_stderr", "year_gwh")
FIELDS = ("security_years", *(f"{kind}_{ending}" for kind in SHORTAGES for ending in _ENDINGS))


def simulated_security(simulation: Path) -> dict[str, float | None]:
    """A simulation of an earlier release did not tell the kinds of shortage apart, so nothing is known of them."""
    if (path := simulation / f"{SECURITY}.parquet").is_file():
        return security_figures(read_table(path))
    return security_figures(pd.DataFrame(columns=[f"{kind}_gwh" for kind in APART]))


def security_figures(years: pd.DataFrame) -> dict[str, float | None]:
    """`years` are in order, with the columns of the table `security`."""
    years = years.assign(shedding_gwh=years.demand_response_gwh + years.blackout_gwh)
    figures = [figure for kind in SHORTAGES for figure in _of_kind(years[f"{kind}_gwh"])]
    known = [float(figure) if isfinite(figure) else None for figure in figures]
    return dict(zip(FIELDS, [len(years), *known], strict=True))


def _of_kind(yearly_gwh: pd.Series) -> tuple[float, ...]:
    """In the order of `_ENDINGS`. Where no year has any, nothing is known of the error of the size."""
    if yearly_gwh.empty:
        return (nan,) * len(_ENDINGS)
    has_any = yearly_gwh >= LEAST_SHORTAGE_GWH
    size_stderr = standard_error(batch_means(yearly_gwh)) if has_any.any() else nan
    return has_any.mean(), _chance_stderr(has_any), yearly_gwh.mean(), size_stderr, yearly_gwh[has_any].mean()


def _chance_stderr(happened: pd.Series) -> float:
    """Batch means allow for droughts that span years, but give 0 for what was never seen. So the error is at least
    that of independent years, with one more of either kind counted in (Laplace's rule)."""
    share = (happened.sum() + 1) / (len(happened) + 2)
    independent = sqrt(share * (1 - share) / len(happened))
    return max(independent, standard_error(batch_means(happened))) if len(happened) > 1 else independent
