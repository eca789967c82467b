"""How much the inflow energy of several weeks together varies, in the record and in a chain.

A spread is the root of the mean, over the 52 starting weeks, of the variance of the total. So the seasons are no
part of it. A chain's is worked out exactly.
"""

from dataclasses import replace

import numpy as np

from perennial.arrays import Floats
from perennial.inflows.chain import Chain
from perennial.system.calendar import WEEKS_PER_YEAR

WINDOWS = np.arange(1, WEEKS_PER_YEAR + 1)
HALF_YEAR = 26
_FITTED_WINDOWS = np.array([4, 13, HALF_YEAR, 52])
_MEMORIES = np.arange(39) / 40


def record_spread(by_year: Floats) -> Floats:
    """For each of WINDOWS. Totals run on into the next year, and so there are fewer of the longer ones."""
    running = np.r_[0.0, np.cumsum(by_year - by_year.mean(axis=0))]
    return np.array([np.sqrt(np.mean((running[weeks:] - running[:-weeks]) ** 2)) for weeks in WINDOWS])


def chain_spread(chain: Chain) -> Floats:
    """For each of WINDOWS."""
    energy = chain.by_year
    moves = chain.moves[1]
    member = chain.states[chain.sampled].reshape(energy.shape)[..., None] == np.arange(chain.count)
    sizes = np.maximum(member.sum(axis=0), 1)
    shares = _long_run_shares(moves, member[:, 0].mean(axis=0))
    anomaly = energy - (shares * (energy[..., None] * member).sum(axis=0) / sizes).sum(axis=1)
    mean, square = ((anomaly[..., None] ** power * member).sum(axis=0) / sizes for power in (1, 2))
    covariances = [(shares * square).sum(axis=1).mean()]
    ahead = mean
    for _ in WINDOWS[1:]:
        ahead = np.einsum("wij,wj->wi", moves, np.roll(ahead, -1, axis=0))
        covariances.append(2 * (shares * mean * ahead).sum(axis=1).mean())
    return np.sqrt(np.maximum(np.cumsum(np.cumsum(covariances)), 0.0))


def _long_run_shares(moves: Floats, first: Floats) -> Floats:
    shares = [first]
    for matrix in np.tile(moves, (3, 1, 1)):
        shares.append(shares[-1] @ matrix)
    return np.array(shares[-WEEKS_PER_YEAR - 1 : -1])


def with_fitted_memory(chain: Chain) -> Chain:
    """The memory whose worst miss of the record's spread, over a month to a year, is the least."""
    wanted = record_spread(chain.by_year)[_FITTED_WINDOWS - 1]

    def miss(tried: Chain) -> float:
        return float((abs(chain_spread(tried)[_FITTED_WINDOWS - 1] - wanted) / np.maximum(wanted, 1e-9)).max())

    return min((replace(chain, memory=memory) for memory in _MEMORIES.tolist()), key=miss)
