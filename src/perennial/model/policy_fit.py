"""Whether a policy fits a case, which need not be the one that it was trained on."""

from perennial.engine.sddp.policy import Policy
from perennial.errors import InputError
from perennial.model.case import Case
from perennial.model.stock_policy import StockPolicy, refitted, warn_of_unvalued
from perennial.system.stocks import LAKE


def fitted_cuts(case: Case, policy: StockPolicy) -> Policy:
    """The policy's cuts, for the case's stocks."""
    pairs = {
        "lakes": ([stock.name for stock in policy.stocks if stock.kind == LAKE], case.lakes),
        "weeks": (policy.weeks, [week.week for week in case.weeks]),
        "markov states": (policy.markov_states, case.inflows.state_names),
    }
    for name, (found, expected) in pairs.items():
        if found != expected:
            raise InputError(f"found a policy with the {name} {found}, expected the case's: {expected}")
    if policy.names == [stock.name for stock in case.stocks]:
        return policy.cuts
    warn_of_unvalued(policy.stocks, case.stocks, "the policy")
    return Policy(
        [[refitted(pool, policy.stocks, case.stocks, "the policy") for pool in pools] for pools in policy.cuts.pools]
    )
