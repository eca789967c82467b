"""The horizon that a case's settings ask for."""

import logging

import numpy as np

from perennial.digests import digest_of
from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.horizons.base import Horizon
from perennial.engine.sddp.horizons.choice import make_horizon
from perennial.engine.sddp.policy import Policy
from perennial.engine.sddp.problem import Problem
from perennial.model.case import Case
from perennial.runs.saved_cuts import terminal_cuts, valuing_pumped_storage, warm_start_cuts
from perennial.system.stocks import LAKE, PUMPED, worth_gwh

logger = logging.getLogger(__name__)


def case_horizon(case: Case, problem: Problem) -> tuple[Horizon, str]:
    """The horizon, with any saved cuts in it, and the identity of the problem that its cuts are bounds for."""
    settings = case.settings
    source = settings.training.warm_start
    saved, saved_identity = warm_start_cuts(case, source) if source else (None, None)
    terminal = _terminal(case) if settings.horizon.kind == "finite" else None
    if (
        settings.horizon.kind == "finite"
        and not settings.horizon.terminal_cuts
        and saved
        and not saved_identity
        and _ends_on_cuts(saved)
    ):
        logger.warning(f"as in JADE, the run ends on the last node of {source}, and not on horizon.terminal")
        terminal = valuing_pumped_storage(saved.pools[-1], case.stocks)
    horizon = make_horizon(
        problem,
        settings.training,
        settings.horizon.kind,
        settings.horizon.discount,
        settings.horizon.weekly_discounting,
        terminal,
    )
    risk = settings.training.risk
    identity = digest_of(
        problem.fingerprint,
        settings.horizon.kind,
        horizon.discounts,
        risk.neutral or risk.model_dump(),
        Policy([horizon.pools[-1]]).digest,
    )
    if saved:
        horizon.warm_start(saved)
        if saved_identity != identity:
            logger.warning(
                f"the cuts in {source} are not known to come from this problem, so the lower bound is not proven"
            )
            identity = ""
    return horizon, identity


def _ends_on_cuts(saved: Policy) -> bool:
    """Whether these are JADE's, which has no cuts before the first stage, and has some after the last."""
    return len(saved.pools[0][0]) == 1 < len(saved.pools[-1][0])


def _terminal(case: Case) -> list[CutPool] | None:
    horizon = case.settings.horizon
    if horizon.terminal_cuts:
        return terminal_cuts(case, horizon.terminal_cuts)
    return [_table_cuts(case)] * len(case.inflows.state_names) if horizon.terminal == "table" else None


def _table_cuts(case: Case) -> CutPool:
    """The value of the whole table less that of the energy in lakes and pumped storage: a cut for each row."""
    table = case.system.terminal_values
    pool = CutPool(len(case.stocks), 0.0)
    stored_gwh = table.stored_gwh.to_numpy(float)
    nzd_per_gwh = 1000 * table.value_nzd_per_mwh.to_numpy(float)
    worth_nzd = np.cumsum(np.diff(stored_gwh, prepend=0.0) * nzd_per_gwh)
    gwh_per_unit = worth_gwh(case.stocks, LAKE) + worth_gwh(case.stocks, PUMPED)
    for top_gwh, price, worth in zip(stored_gwh, nzd_per_gwh, worth_nzd, strict=True):
        pool.add(np.r_[worth_nzd[-1] - worth + price * top_gwh, -price * gwh_per_unit], np.zeros(len(case.stocks)))
    return pool
