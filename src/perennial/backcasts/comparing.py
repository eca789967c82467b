"""A replay beside the observations: weekly tables, and the model's errors."""

from collections.abc import Iterator, Mapping, Sequence
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from perennial.analysis.generation import weekly_thermal_gwh
from perennial.backcasts.observations import NATIONAL, PUBLISHED_CURVES, THERMAL, Observations
from perennial.system.calendar import WEEKS_PER_YEAR, time_of
from perennial.system.stocks import Stock

STORED, PRICE, THERMAL_OUTPUT = "stored energy", "price", "thermal output"
_FEWEST_WEEKS = 3
"""Any two points lie on a line, so fewer have no correlation to speak of."""


def compared_tables(
    simulated: Mapping[str, pd.DataFrame], observed: Observations, stocks: Sequence[Stock], year: int
) -> dict[str, pd.DataFrame]:
    """`weeks`, `lakes`, `prices` and `errors`. Stored energy is that of the lakes which the file has."""
    weeks = simulated["weeks"].set_index("week")
    times = time_of(year, weeks.index)

    def in_year(table: pd.DataFrame) -> pd.DataFrame:
        return table.reindex(times).set_axis(weeks.index).dropna(axis=1, how="all")

    model_gl = simulated["storage"].pivot(index="week", columns="lake", values="storage_gl").loc[weeks.index]
    observed_gl = in_year(observed.levels.loc[:, observed.levels.columns.isin(model_gl.columns)])
    gwh_per_gl = pd.Series({stock.name: stock.gwh_per_unit for stock in stocks})
    counted = observed_gl.columns if len(observed_gl.columns) else model_gl.columns
    by_week = pd.DataFrame(
        {
            "markov_state": weeks.markov_state,
            "inflow_gwh": weeks.inflow_gwh,
            "observed_stored_gwh": observed_gl.reindex(columns=counted) @ gwh_per_gl[counted],
            "model_stored_gwh": model_gl[counted] @ gwh_per_gl[counted],
            "observed_thermal_gwh": in_year(observed.energies).get(THERMAL, nan),
            "model_thermal_gwh": weekly_thermal_gwh(simulated["generation"]),
            "model_lost_load_gwh": weeks.lost_load_gwh,
        }
    ).reset_index()
    lakes = _side_by_side(observed_gl, model_gl, "lake", "gl")
    model_prices = _node_prices(simulated["nodes"]).assign(**{NATIONAL: weeks.price_nzd_per_mwh})
    prices = _side_by_side(in_year(observed.prices), model_prices, "node", "nzd_per_mwh")
    return {"weeks": by_week, "lakes": lakes, "prices": prices, "errors": _errors(by_week, lakes, prices)}


def published_curves(observed: Observations, year: int) -> pd.DataFrame:
    """week, risk, published_gwh: the rows that the file has."""
    curves = observed.energies.reindex(columns=list(PUBLISHED_CURVES)).rename(columns=PUBLISHED_CURVES)
    weeks = pd.RangeIndex(1, WEEKS_PER_YEAR + 1, name="week")
    of_year = curves.reindex(time_of(year, weeks)).set_axis(weeks).rename_axis(columns="risk")
    return of_year.stack().dropna().rename("published_gwh").reset_index().astype({"risk": float})


def _node_prices(nodes: pd.DataFrame) -> pd.DataFrame:
    """The mean over a week's hours, as prices are published."""
    sums = nodes.assign(paid=nodes.price_nzd_per_mwh * nodes.hours).groupby(["week", "node"])[["paid", "hours"]].sum()
    return (sums.paid / sums.hours).unstack()


def _side_by_side(observed: pd.DataFrame, model: pd.DataFrame, key: str, unit: str) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([model.index, model.columns], names=["week", key])
    sides = {"observed": observed.reindex_like(model), "model": model}
    return pd.DataFrame(
        {f"{side}_{unit}": own.to_numpy(float).ravel() for side, own in sides.items()}, index
    ).reset_index()


def _errors(weeks: pd.DataFrame, lakes: pd.DataFrame, prices: pd.DataFrame) -> pd.DataFrame:
    def series() -> Iterator[tuple[str, str, str, pd.Series, pd.Series]]:
        yield STORED, NATIONAL, "GWh", weeks.observed_stored_gwh, weeks.model_stored_gwh
        for node, own in prices.groupby("node", sort=False):
            yield PRICE, str(node), "$/MWh", own.observed_nzd_per_mwh, own.model_nzd_per_mwh
        yield THERMAL_OUTPUT, NATIONAL, "GWh a week", weeks.observed_thermal_gwh, weeks.model_thermal_gwh
        for lake, own in lakes.groupby("lake", sort=False):
            yield "storage", str(lake), "Gl", own.observed_gl, own.model_gl

    rows = [
        {"quantity": quantity, "place": place, "unit": unit} | error_figures(observed, model)
        for quantity, place, unit, observed, model in series()
    ]
    errors = pd.DataFrame(rows)
    return errors[errors.weeks > 0].reset_index(drop=True)


def error_figures(observed: pd.Series, model: pd.Series) -> dict[str, Any]:
    """Over the weeks that have both. An error is the model less the observation."""
    both = pd.DataFrame({"observed": observed, "model": model}).dropna()
    errors = both.model - both.observed
    varies = len(both) >= _FEWEST_WEEKS and (both.std() > 1e-9 * both.abs().max()).all()
    ranges = {
        f"{side}_{name}": both[side].agg(how)
        for name, how in (("mean", "mean"), ("least", "min"), ("most", "max"))
        for side in both
    }
    return {
        "weeks": len(both),
        "bias": errors.mean(),
        "mean_absolute_error": errors.abs().mean(),
        "root_mean_square_error": np.sqrt((errors**2).mean()),
        "correlation": both.model.corr(both.observed) if varies else nan,
        **ranges,
    }
