import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import Reservoirs

from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.cuts.selection import Dominance


def pool_of(cuts, states, level=1, extra=()):
    pool = CutPool(1, 0.0, Dominance(level, np.array(extra, float).reshape(-1, 1)))
    for cut, state in zip(cuts, states, strict=True):
        pool.add(np.array(cut, float), np.array([state], float))
    pool.select()
    return pool


def test_a_cut_that_is_highest_only_between_the_states_needs_an_extra_state_or_a_higher_level():
    cuts, states = [[10, -4], [7.5, -2], [5, -1]], [0, 1, 3]
    assert pool_of(cuts, states).selected.tolist() == [0, 1, 3]
    assert pool_of(cuts, states, extra=[2]).selected.tolist() == [0, 1, 2, 3]
    assert pool_of(cuts, states, level=2).selected.tolist() == [0, 1, 2, 3]


def test_a_dropped_cut_returns_where_a_new_state_needs_it():
    pool = pool_of([[10, -4], [7.5, -2], [5, -1]], [0, 1, 3])
    pool.add(np.array([1.0, 0]), np.array([2.0]))
    pool.select()
    assert pool.selected.tolist() == [0, 1, 2, 3]
    assert pool.height(np.array([2.0])) == 3.5


@given(seed=st.integers(0, 10_000), level=st.integers(1, 4), batches=st.lists(st.integers(1, 150), max_size=4))
def test_selecting_in_batches_is_selecting_among_all_cuts_at_once(seed, level, batches):
    random = np.random.default_rng(seed)
    extra = random.random((seed % 3 * 35, 3))
    pool = CutPool(3, -1.0, Dominance(level, extra))
    for size in batches:
        for _ in range(size):
            pool.add(random.normal(size=4), random.random(3))
        pool.select()
        points = np.r_[extra, pool.states[1:]]
        ranked = np.argsort(-(pool.cuts[:, :1] + pool.cuts[:, 1:] @ points.T), axis=0)
        assert pool.selected.tolist() == sorted({0, *ranked[:level].ravel()})
        assert (pool.cuts[pool.selected] == pool.planes.table.T[: pool.planes.size]).all()


@pytest.mark.parametrize("selection", [{"level": 0}, {"level": 1}, {"level": 3}, {"extra_states": 50}])
def test_every_kind_of_selection_reaches_the_optimum(trainer, selection):
    system = Reservoirs(5, 2)
    made = trainer(system.problem(), iterations=600, J=10, selection=selection, shaped_cuts=False)
    last = made.run().history.updates[-1]
    assert last.lower_bound == pytest.approx(system.average_cost(), rel=1e-3)
    assert (last.selected_cuts == last.cuts) == (selection == {"level": 0})
