"""Cuts from earlier runs, to start from or to end on."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from perennial.engine.sddp.cuts import CutPool
from perennial.engine.sddp.policy import Policy
from perennial.engine.sddp.shaped_pool import stored_pool
from perennial.errors import InputError
from perennial.jade.cut_files import read_jade_cuts
from perennial.model.case import Case
from perennial.model.stock_policy import StockPolicy, refitted, warn_of_unvalued
from perennial.runs.layout import cuts_file
from perennial.system.stocks import Stock


def warm_start_cuts(case: Case, source: Path) -> tuple[Policy, str]:
    """The saved cuts in this case's stocks and states, and the identity of the problem that they hold for."""
    key, weeks = "training.warm_start", [week.week for week in case.weeks]
    path = cuts_file(source, key)
    if path.suffix == ".parquet":
        saved = StockPolicy.load(path)
        if saved.weeks != weeks:
            found, expected = (f"{len(each)} weeks from week {each[0]}" for each in (saved.weeks, weeks))
            raise InputError(f"{key}: found a policy of {found} in {source}, expected one of {expected}")
        return Policy([_fitted(case, pools, saved.stocks, key) for pools in saved.cuts.pools]), saved.identity
    nodes = read_jade_cuts(path, case.stocks, case.settings.jade)
    numbers = weeks if path.suffix == ".eoh" else range(1, len(weeks) + 1)
    if set(nodes) != set(numbers):
        raise InputError(f"{key}: found {len(nodes)} nodes in {path}, expected 1 to {len(weeks)}, one for each week")
    stages = [[CutPool(len(case.stocks), 0.0)], *(nodes[number] for number in numbers)]
    return Policy([_fitted(case, pools, case.stocks, key) for pools in stages]), ""


def terminal_cuts(case: Case, source: Path) -> list[CutPool]:
    """An infinite-horizon policy's cost to come at the end of this case's last calendar week."""
    key, last = "horizon.terminal", case.weeks[-1]
    path = cuts_file(source, key)
    if path.suffix != ".parquet":
        nodes = read_jade_cuts(path, case.stocks, case.settings.jade)
        if last.week not in nodes:
            raise InputError(f"{key}: found no node {last.week} in {path}, expected cuts for the run's last week")
        if any(len(pool) == 1 for pool in nodes[last.week]):
            raise InputError(
                f"{key}: found no cuts at node {last.week} in {path}, expected some for the run's last week"
            )
        return _fitted(case, nodes[last.week], case.stocks, key)
    saved = StockPolicy.load(path)
    if saved.horizon == "finite":
        raise InputError(f"{key}: found a finite run in {source}, expected an infinite-horizon one")
    pools = _fitted(case, saved.after_week(last.week), saved.stocks, key)
    warn_of_unvalued(saved.stocks, case.stocks, key)
    if saved.horizon == "discounted":
        return pools
    # Average-cost cuts have no natural level. As with the table, full lakes cost nothing.
    level = min(pool.height(last.model.upper[: len(case.stocks)]) for pool in pools)
    lowering = np.r_[level, np.zeros(len(case.stocks))]
    return [stored_pool(pool.to_store() | {"cuts": pool.cuts - lowering}) for pool in pools]


def _fitted(case: Case, pools: list[CutPool], stocks: Sequence[Stock], key: str) -> list[CutPool]:
    """The pools with the case's order of stocks, and one for each of its Markov states."""
    states = len(case.inflows.state_names)
    if len(pools) not in (1, states):
        raise InputError(
            f"{key}: found cuts for {len(pools)} Markov states, expected {states} as in this run's inflows"
        )
    return [refitted(pool, stocks, case.stocks, key) for pool in pools] * (states // len(pools))
