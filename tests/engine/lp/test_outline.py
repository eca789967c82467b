import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from perennial.engine.lp.outline import FEWEST_CUTS, alike_together, outline_of
from perennial.engine.lp.scan import highest
from perennial.engine.lp.sizes import PLANE_GROUP
from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.cuts.selection import Dominance


def tangents(random, count, states, grid=None):
    """Of a bowl, and the states at which they touch it. On a coarse grid many of them tie."""
    points = random.random((count, states))
    points = np.round(points * grid) / grid if grid else points
    return np.c_[5 - (points**2).sum(axis=1), 2 * points], points


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10_000),
    count=st.integers(FEWEST_CUTS - 5, 1100),
    states=st.integers(1, 9),
    grid=st.sampled_from([None, 2, 8]),
    selects=st.booleans(),
)
def test_a_scan_finds_what_it_would_without_the_outline(seed, count, states, grid, selects):
    random = np.random.default_rng(seed)
    cuts, points = tangents(random, count, states, grid)
    if selects:
        pool = CutPool(states, -100.0, Dominance(1, np.zeros((0, states))))
        for cut, point in zip(cuts, points, strict=True):
            pool.add(cut, point)
        pool.select()
    else:
        cuts[0] = 0.0
        pool = CutPool.of(cuts, points, alike_together(cuts, points, np.arange(count)))

    def check():
        shown = pool.cuts[pool.selected]
        for state in np.r_[points[:15], random.uniform(-1, 2, (15, states))]:
            found = highest(pool.planes, state)
            assert found == highest(pool.planes._replace(outline=np.zeros((1, 0))), state)
            assert np.isclose(found[1], (shown[:, 0] + shown[:, 1:] @ state).max(), rtol=1e-13, atol=1e-13)

    check()
    for cut, point in zip(*tangents(random, seed % 500, states, grid), strict=True):
        pool.add(cut, point)
    check()
    with pool.raising() as raised:
        raised[1:, 0] += random.exponential(0.2, len(pool) - 1)
    check()


@settings(max_examples=25)
@given(seed=st.integers(0, 10_000), count=st.integers(FEWEST_CUTS, 1100))
def test_one_state_gives_batches_in_the_order_of_their_slopes(seed, count):
    cuts, points = tangents(np.random.default_rng(seed), count, 1, grid=[None, 5][seed % 2])
    rows = alike_together(cuts, points, np.arange(count))
    assert rows[0] == 0
    assert sorted(rows) == list(range(count))
    slopes = cuts[rows, 1]
    assert all(slopes[1:edge].max() <= slopes[edge:].min() for edge in range(PLANE_GROUP, count, PLANE_GROUP))


def test_most_batches_lie_below_the_highest_cut():
    random = np.random.default_rng(0)
    cuts, points = tangents(random, 2048, 3)
    outline = outline_of(cuts, points, alike_together(cuts, points, np.arange(2048)))
    states = random.random((50, 3))
    steps = states[:, :, None] - outline[1::3]
    ceilings = outline[0] + np.maximum(steps * outline[2::3], steps * outline[3::3]).sum(axis=1)
    tops = (cuts[:, 0] + states @ cuts[:, 1:].T).max(axis=1, keepdims=True)
    assert (ceilings >= tops).any(axis=1).all()
    assert (ceilings < tops).mean() > 0.6
