import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from solving import load

from perennial import InputError
from perennial.inflows import markov
from perennial.inflows.adjustment import adjust
from perennial.inflows.outcomes import model_inflows
from perennial.jade.reader import read_system
from perennial.settings.load import parse_settings
from perennial.settings.run_keys import Inflows
from perennial.system.waterways import specific_power


@pytest.mark.parametrize(
    ("deck", "year", "span", "wet", "wet_again", "staying", "mean_gwh", "spread_gwh"),
    [
        ("test1", 2008, (1970, 2009), 20, 13, 0.6902, 24_884, 2_904),
        ("test2", 2019, (1986, 2013), 14, 11, 0.6989, 24_898, 2_726),
    ],
)
def test_the_reference_counts(decks, deck, year, span, wet, wet_again, staying, mean_gwh, spread_gwh):
    system = read_system(parse_settings({"data": decks / deck, "start.year": year}))
    model = model_inflows(system, Inflows(first_year=span[0], last_year=span[1], model="markov"))
    first = model.transitions.query("week == 1 and from_state == 'wet'").set_index("to_state").moves
    assert (first.sum(), first["wet"]) == (wet, wet_again)
    assert model.matrices[:51, 1, 1].mean() == pytest.approx(staying, abs=5e-5)
    yearly = model.states.query("sampled").groupby("year").inflow_gwh.sum()
    assert (yearly.mean(), yearly.std()) == pytest.approx((mean_gwh, spread_gwh), abs=0.5)


def test_the_reference_energy_of_the_lakes(decks):
    system = read_system(parse_settings({"data": decks / "test1", "start.year": 2008}))
    mwh_per_gl = pd.Series(specific_power(system.arcs, system.hydro)) * 1e6 / 3600
    assert mwh_per_gl[["Lake_Pukaki", "Lake_Tekapo"]].tolist() == pytest.approx([725.15, 1131.08], abs=0.005)
    most_gl = system.lake_limits.query("stage == 1").set_index("lake").max_gl
    assert (most_gl * mwh_per_gl).sum() / 1000 == pytest.approx(4413.27, abs=0.005)


def test_moves_by_hand_with_the_last_week_leading_into_the_next_year():
    counts, probability = markov.transitions(np.array([[0, 1], [1, 1], [0, 0]]), 2)
    assert counts.tolist() == [[[1, 1], [0, 1]], [[0, 0], [1, 1]]]
    assert probability[1].tolist() == [[2 / 3, 1 / 3], [0.5, 0.5]]


@given(arrays(float, st.tuples(st.integers(1, 9), st.integers(1, 5)), elements=st.integers(0, 3)), st.integers(1, 5))
def test_ties_and_empty_states_never_give_a_nan_or_a_move_to_nowhere(energy, states):
    state = markov.classify(energy, markov.thresholds(energy, states))
    _, probability = markov.transitions(state, states)
    assert probability.sum(axis=2) == pytest.approx(1)
    for week, matrix in enumerate(probability):
        assert set(np.flatnonzero(matrix.any(axis=0))) <= set(state[:, (week + 1) % len(probability)])


def test_the_median_year_is_wet_and_three_states_split_in_thirds(tmp_path):
    system = load(tmp_path).system
    for states, names in ((2, ["dry", "wet", "wet"]), (3, ["q1", "q2", "q3"])):
        model = model_inflows(system, Inflows(model="markov", states=states))
        assert model.states.query("week == 7").markov_state.tolist() == names


def test_a_wet_start_changes_only_the_move_into_week_1(tmp_path):
    system = load(tmp_path).system
    chain, wet = (model_inflows(system, Inflows(model="markov", states=3, year_start=s)) for s in ("chain", "wet"))
    assert (wet.matrices[:51] == chain.matrices[:51]).all()
    assert wet.matrices[51].tolist() == [[0, 0, 1]] * 3 != chain.matrices[51].tolist()


def record_of(values):
    index = pd.MultiIndex.from_product([range(len(values)), range(len(values[0]))], names=["year", "week"])
    return pd.DataFrame({"river": np.ravel(values).astype(float)}, index)


def test_the_adjustment_by_hand():
    # Sums of two weeks, wrapping: 3, 12, 20 and 11. The first week's means are 5.5 and 11.5; the second's 6, 11.5.
    adjusted = adjust(record_of([[1, 2], [10, 10]]), 2).river.to_numpy()
    assert adjusted == pytest.approx([0, 6 + 0.5 / 2**0.5, 11, 6 - 0.5 / 2**0.5])


@given(arrays(float, (4, 5), elements=st.integers(0, 50)), st.integers(0, 5))
def test_the_adjustment_keeps_each_week_s_mean_and_stays_positive(values, weeks):
    adjusted = adjust(record_of(values), weeks).river.to_numpy().reshape(values.shape)
    assert adjusted.min() >= 0
    assert adjusted.mean(axis=0) == pytest.approx(values.mean(axis=0))


def test_years_outside_the_record_are_named(tmp_path):
    with pytest.raises(InputError, match=r"inflows\.first_year: found 1990, .* 2019 to 2021"):
        load(tmp_path, {"inflows.first_year": 1990})
