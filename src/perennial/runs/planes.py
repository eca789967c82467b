"""A trained policy as planes alone, for JADE's cut files."""

import logging
from collections.abc import Callable
from dataclasses import replace

from perennial.engine.sddp.flattening import flattened
from perennial.errors import InputError
from perennial.model.case import Case
from perennial.model.policy_fit import fitted_cuts
from perennial.model.staging import stage_sampled
from perennial.model.stock_policy import StockPolicy

logger = logging.getLogger(__name__)


def as_planes(policy: StockPolicy, find_case: Callable[[], Case]) -> StockPolicy:
    """Curves give way to tangents, which takes the run's case. Without that, each cut has only its own plane."""
    if not policy.cuts.has_curves:
        return policy
    try:
        case = find_case()
        cuts = fitted_cuts(case, policy)
    except InputError as error:
        logger.warning(
            f"the run's inputs cannot be used ({error}), so the cut files hold one plane for each cut; "
            "their policy may cost 1% more than the trained one"
        )
        return policy
    problem, cyclic = stage_sampled(case).problem, policy.horizon != "finite"
    return replace(policy, cuts=flattened(problem, cuts, case.settings.training, cyclic), stocks=case.stocks)
