"""The system operator's kind of risk curve: all thermal plant runs to save water, so no policy is needed.

The weeks are solved as ever, but with running costs next to nothing, and with stocks valued by a fixed rule. Water is
worth more than any thermal output and less than any lost load. It is worth more the emptier its lake, which keeps the
lakes level. Fuel is worth next to nothing until its stock is nearly gone, which keeps the last of it for peaks.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from perennial.arrays import Floats
from perennial.components.thermal import CARBON, FUEL_COST
from perennial.engine.lp.curves import grid_over
from perennial.engine.sddp.cuts.shaped_pool import ShapedPool
from perennial.engine.sddp.policy import Policy
from perennial.model.case import Case
from perennial.model.week import Week
from perennial.outlooks.risk_curves import risk_curves
from perennial.system.declared import OM
from perennial.system.stocks import FUEL, LAKE, Stock, worth_gwh

_RUNNING_SHARE = 1e-3
"""Of running costs. It keeps the stations in their order."""
_EMPTY_SHARE = 0.5
"""What an empty stock's next MWh is worth, as a share of the cheapest lost load."""
_FULL_SHARE = 0.1
"""What a full lake's is worth, as a share of that."""
_FUEL_POWER = 8
"""Fuel's worth goes as its empty share to this power, so it passes that of low lakes in the last twentieth."""
_TOLERANCE = 1e-3
"""A share of the lakes' worth. The rule is rough, so following it to the last dollar would only take longer."""
_ANY_NZD_PER_MWH = 1000.0
"""For a system that can shed nothing."""


def operator_curves(case: Case, levels: Floats, threads: int = 1) -> pd.DataFrame:
    """As `risk_curves`."""
    prices = pd.concat([case.system.shedding.price_nzd_per_mwh, case.system.energy_shedding.price_nzd_per_mwh])
    empty_nzd_per_mwh = _EMPTY_SHARE * min(prices[prices > 0], default=_ANY_NZD_PER_MWH)
    rule = _saving_water(case.stocks, empty_nzd_per_mwh)
    policy = Policy([[rule] * len(case.inflows.state_names)] * (len(case.weeks) + 1))
    running_free = replace(case, weeks=[_running_free(week) for week in case.weeks])
    full_gwh = float(worth_gwh(case.stocks, LAKE) @ [max(own.most) for own in case.stocks])
    return risk_curves(running_free, policy, levels, threads, _TOLERANCE * 1000 * empty_nzd_per_mwh * full_gwh)


def _running_free(week: Week) -> Week:
    model = week.model
    running = [("cost_nzd", cost.name) for cost in (FUEL_COST, CARBON, OM)]
    running_nzd = np.array([label in running for label in model.report_labels], float) @ model.reports
    return replace(week, model=replace(model, objective=model.objective - (1 - _RUNNING_SHARE) * running_nzd))


def _saving_water(stocks: Sequence[Stock], empty_nzd_per_mwh: float) -> ShapedPool:
    """One shaped cut. With e a stock's empty share, its next unit is worth  full + (empty - full) e^power."""
    lower = np.array([stock.least for stock in stocks], float)
    upper = np.array([max(stock.most) for stock in stocks], float)
    is_fuel = np.array([stock.kind == FUEL for stock in stocks])
    empty_nzd = 1000 * empty_nzd_per_mwh * worth_gwh(stocks)
    full_nzd = np.where(is_fuel, 0.0, _FULL_SHARE * empty_nzd)
    power = np.where(is_fuel, _FUEL_POWER, 1)[:, None]

    grid = grid_over((lower, upper))
    emptiness = np.linspace(1, 0, grid.shape[1])
    slopes = -(empty_nzd - full_nzd)[:, None] * emptiness**power
    heights = -slopes * emptiness * (upper - lower)[:, None] / (power + 1)
    lines = np.hstack((heights - slopes * grid, slopes)).ravel()

    floor = np.zeros(len(stocks) + 1)
    cuts = np.array([floor, np.r_[full_nzd @ upper, -full_nzd]])
    curves = np.array([np.zeros_like(lines), lines], np.float32)
    return ShapedPool.with_curves(cuts, np.array([upper, upper]), np.arange(2), grid, curves)
