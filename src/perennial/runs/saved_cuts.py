"""Cuts from earlier runs, to start from or to end on."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.cuts.shaped_pool import stored_pool
from perennial.engine.sddp.policy import Policy
from perennial.errors import InputError
from perennial.jade.cut_files import read_jade_cuts
from perennial.jade.folder import find_entry
from perennial.jade.rundata import Span, is_by_week, read_span
from perennial.model.case import Case
from perennial.model.stock_policy import StockPolicy, refitted, warn_of_unvalued
from perennial.runs.layout import cuts_file
from perennial.system.calendar import WEEKS_PER_YEAR, week_of
from perennial.system.stocks import LAKE, PUMPED, Stock, places_of, worth_gwh

logger = logging.getLogger(__name__)

_WARM_START = "training.warm_start"


class Node(NamedTuple):
    """The cost to come after a calendar week, for each Markov state."""

    week: int
    pools: list[CutPool]


def warm_start_cuts(case: Case, source: Path) -> tuple[Policy, str]:
    """The saved cuts in this case's stocks and states, and the identity of the problem that they hold for."""
    key = _WARM_START
    weeks = [week.week for week in case.weeks]
    path = cuts_file(source, key)
    if path.suffix == ".parquet":
        saved = StockPolicy.load(path)
        if saved.weeks != weeks:
            found, expected = (f"{len(each)} weeks from week {each[0]}" for each in (saved.weeks, weeks))
            raise InputError(f"{key}: found a policy of {found} in {source}, expected one of {expected}")
        return Policy([_fitted(case, pools, saved.stocks, key) for pools in saved.cuts.pools]), saved.identity
    nodes, repeats = _read_nodes(case, path, key)
    stages = [[CutPool(len(case.stocks), 0.0)], *_in_order_of(weeks, nodes, repeats, path)]
    return Policy([_fitted(case, pools, case.stocks, key) for pools in stages]), ""


def terminal_cuts(case: Case, source: Path) -> list[CutPool]:
    """An infinite-horizon policy's cost to come at the end of this case's last calendar week."""
    key = "horizon.terminal"
    last = case.weeks[-1]
    path = cuts_file(source, key)
    if path.suffix != ".parquet":
        return valuing_pumped_storage(_fitted(case, _after_week(case, path, key), case.stocks, key), case.stocks)
    saved = StockPolicy.load(path)
    if saved.horizon == "finite":
        raise InputError(f"{key}: found a finite run in {source}, expected an infinite-horizon one")
    pools = valuing_pumped_storage(_fitted(case, saved.after_week(last.week), saved.stocks, key), case.stocks)
    warn_of_unvalued(saved.stocks, [stock for stock in case.stocks if stock.kind != PUMPED], key)
    if saved.horizon == "discounted":
        return pools
    # Average-cost cuts have no natural level. As with the table, full lakes cost nothing.
    level = min(pool.height(last.model.upper[: len(case.stocks)]) for pool in pools)
    lowering = np.r_[level, np.zeros(len(case.stocks))]
    return [stored_pool(pool.to_store() | {"cuts": pool.cuts - lowering}) for pool in pools]


def valuing_pumped_storage(pools: list[CutPool], stocks: Sequence[Stock]) -> list[CutPool]:
    """Where the cuts know nothing of a scheme, its GWh is worth one that is spread over the lakes by their sizes."""
    known = np.any([pool.cuts[:, 1:].any(axis=0) for pool in pools], axis=0)
    unknown = [place for place in places_of(stocks, PUMPED) if not known[place]]
    sizes_gl = np.array([max(stock.most) if stock.kind == LAKE else 0.0 for stock in stocks])
    if not unknown or not (full_gwh := sizes_gl @ worth_gwh(stocks, LAKE)):
        return pools

    def valuing(pool: CutPool) -> CutPool:
        cuts = pool.cuts.copy()
        cuts[:, 1:][:, unknown] = (cuts[:, 1:] @ sizes_gl / full_gwh)[:, None]
        return stored_pool(pool.to_store() | {"cuts": cuts})

    return list(map(valuing, pools))


def _read_nodes(case: Case, path: Path, key: str) -> tuple[list[Node], bool]:
    """The nodes of a JADE file in their order, and whether they are those of a repeating year."""
    span = None if is_by_week(path) else read_span(path)
    if span is None and not is_by_week(path) and (by_week := find_entry(path.parent, f"{path.stem}.eoh")):
        path = by_week
    nodes = sorted(read_jade_cuts(path, case.stocks, case.settings.jade).items())
    if is_by_week(path):
        return [Node(*node) for node in nodes], True
    if span is None:
        span = Span(case.weeks[0].week if key == _WARM_START else 1, repeats=False)
        logger.warning(
            f"{key}: found no start_wk in a rundata.json beside {path}, so its first stage is taken as week "
            f"{span.first_week}; copy that file too if the run began in another"
        )
    return [Node(week_of(span.first_week + stage - 2), pools) for stage, pools in nodes], span.repeats


def _in_order_of(weeks: list[int], nodes: list[Node], repeats: bool, path: Path) -> list[list[CutPool]]:
    """A repeating year may begin in any week."""
    found = [node.week for node in nodes]
    if repeats and len(weeks) <= WEEKS_PER_YEAR and sorted(found) == sorted(weeks):
        return [nodes[found.index(week)].pools for week in weeks]
    if len(found) != len(weeks):
        raise InputError(
            f"{_WARM_START}: found {len(nodes)} nodes in {path}, expected 1 to {len(weeks)}, one for each week"
        )
    if found != weeks:
        raise InputError(
            f"{_WARM_START}: found cuts from week {found[0]} on in {path}, expected 1 to {len(weeks)} as its nodes, "
            f"from week {weeks[0]} on"
        )
    return [node.pools for node in nodes]


def _after_week(case: Case, path: Path, key: str) -> list[CutPool]:
    week = case.weeks[-1].week
    pools = next((node.pools for node in _read_nodes(case, path, key)[0] if node.week == week), None)
    if pools is None:
        raise InputError(f"{key}: found no node for week {week} in {path}, expected cuts for the run's last week")
    if any(len(pool) == 1 for pool in pools):
        raise InputError(f"{key}: found no cuts at node {week} in {path}, counted in weeks; expected some")
    return pools


def _fitted(case: Case, pools: list[CutPool], stocks: Sequence[Stock], key: str) -> list[CutPool]:
    """The pools with the case's order of stocks, and one for each of its Markov states."""
    states = len(case.inflows.state_names)
    if len(pools) not in (1, states):
        raise InputError(
            f"{key}: found cuts for {len(pools)} Markov states, expected {states} as in this run's inflows"
        )
    return [refitted(pool, stocks, case.stocks, key) for pool in pools] * (states // len(pools))
