"""Water values along the slice of the cuts on which all lakes are equally full, and other stocks as usual."""

import numpy as np
import pandas as pd

from perennial.arrays import Floats
from perennial.model.stock_policy import StockPolicy
from perennial.system.stocks import LAKE, places_of, worth_gwh

FILL_SHARES = np.arange(101) / 100
_NUDGE = 1e-9


def water_value_curves(policy: StockPolicy) -> pd.DataFrame:
    """A row for each stage, Markov state, place and fill. The places are the nation, then each lake."""
    lakes = places_of(policy.stocks, LAKE)
    max_gl = policy.most[:, None, lakes, None]  # by stage, state, lake and fill
    gwh_per_gl = worth_gwh(policy.stocks)[lakes, None]
    max_gwh = max_gl * gwh_per_gl
    per_gl = np.array([_slopes(policy, stage) for stage in range(len(policy.weeks))])
    # The nation's next unit is shared among the lakes by their size, which keeps them equally full.
    nzd_per_fill = (per_gl * max_gl).sum(axis=2, keepdims=True)
    national_gl = max_gl.sum(axis=2, keepdims=True)
    national_gwh = max_gwh.sum(axis=2, keepdims=True)
    values = {
        "storage_gl": (national_gl * FILL_SHARES, max_gl * FILL_SHARES),
        "stored_gwh": (national_gwh * FILL_SHARES, max_gwh * FILL_SHARES),
        "water_value_nzd_per_gl": (_per(nzd_per_fill, national_gl), per_gl),
        "water_value_nzd_per_mwh": (_per(nzd_per_fill, 1000 * national_gwh), _per(per_gl, 1000 * gwh_per_gl)),
    }
    shape = (len(policy.weeks), len(policy.markov_states), len(lakes) + 1, len(FILL_SHARES))
    stage, state, place, fill = np.indices(shape, np.int32).reshape(4, -1)
    keys = {
        "stage": stage + 1,
        "week": np.array(policy.weeks, np.int32)[stage],
        "markov_state": pd.array(policy.markov_states, "str").take(state),
        "scope": pd.array(["nation", "lake"], "str").take(np.minimum(place, 1)),
        "lake": pd.array([None, *(policy.names[place] for place in lakes)], "string").take(place),
        "fill_share": FILL_SHARES[fill],
    }
    return pd.DataFrame(
        keys | {name: np.broadcast_to(np.concatenate(parts, axis=2), shape).ravel() for name, parts in values.items()}
    )


def _slopes(policy: StockPolicy, stage: int) -> Floats:
    """Minus the gradient of the cost to come after a stage, by Markov state, lake and fill.

    At a kink the cut on the fuller side counts, which prices the next unit; full lakes have only the other side.
    """
    lakes = places_of(policy.stocks, LAKE)
    fills = np.minimum(FILL_SHARES + _NUDGE, 1 - _NUDGE)
    states = np.tile(policy.usual_levels(stage), (len(fills), 1))
    states[:, lakes] = np.outer(fills, policy.most[stage, lakes])
    return np.array([0.0 - pool.tangents(states)[:, 1:].T[lakes] for pool in policy.cuts.pools[stage + 1]])


def _per(amount: Floats, units: Floats) -> Floats:
    return amount / np.where(units > 0, units, np.nan)
