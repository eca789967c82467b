import numpy as np
import pytest
from folders import inflows, write_folder
from hypothesis import given, settings
from hypothesis import strategies as st

from perennial import InputError
from perennial.inflows.chain import Chain
from perennial.inflows.outcomes import model_inflows
from perennial.inflows.spread import chain_spread, record_spread
from perennial.jade.reader import read_system
from perennial.settings.load import parse_settings
from perennial.settings.run_keys import Inflows


def lasting(seed, years):
    """Inflows by year and week, each of which keeps most of the last."""
    random, flows = np.random.default_rng(seed), [0.0]
    for shock in random.normal(size=52 * years - 1):
        flows.append(0.85 * flows[-1] + shock)
    return np.exp(3.5 + 0.2 * np.reshape(flows, (years, 52))).round(3)


def system_of(path, flows):
    record = inflows({2000 + k: lambda year, week: flows[year - 2000, week - 1] for k in range(len(flows))})
    return read_system(parse_settings({"data": write_folder(path, inflows=record)}))


def chain_of(flows, states, memory=None):
    return Chain(flows.ravel(), np.tile(np.arange(52), len(flows)), np.ones(flows.size, bool), states, memory)


@settings(max_examples=4)
@given(seed=st.integers(0, 1000), states=st.integers(1, 4), memory=st.sampled_from([None, 0.6]))
def test_a_chain_s_spread_is_that_of_its_simulation(seed, states, memory):
    flows, random = lasting(seed, 20), np.random.default_rng(seed)
    chain = chain_of(flows, states, memory)
    state_of, moves = chain.states.reshape(flows.shape), chain.moves[1]
    state, drawn = random.choice(state_of[:, 0], 600), []
    for week in np.tile(np.arange(52), 4):
        years = (random.random((600, 20)) * (state_of[:, week] == state[:, None])).argmax(axis=1)
        drawn.append(flows[years, week])
        state = (random.random((600, 1)) > moves[week, state].cumsum(axis=1)[:, :-1]).sum(axis=1)
    totals = np.cumsum(drawn, axis=0)
    for weeks in (1, 4, 26, 52):
        simulated = np.sqrt((totals[52 + weeks : 104 + weeks] - totals[52:104]).var(axis=1).mean())
        assert chain_spread(chain)[weeks - 1] == pytest.approx(simulated, rel=0.07)


def test_the_record_s_spread_by_hand():
    # Two years, 1 below and 1 above the mean throughout. Of the 103 pairs of weeks, one lies across them.
    assert record_spread(np.repeat([[4.0], [6.0]], 52, axis=1))[:2] == pytest.approx([1, np.sqrt(4 * 102 / 103)])


def test_the_index_remembers_and_uses_only_the_past():
    flows = np.repeat([[10.0], [30.0]], 52, axis=1)
    flows[:, 20] = 30, 10  # one wet week in the dry year
    assert chain_of(flows, 2, 0.0).states[18:23].tolist() == [0, 0, 1, 0, 0]
    assert chain_of(flows, 2, 0.8).states[18:23].tolist() == [0] * 5
    chain = chain_of(lasting(0, 20), 5, 0.5)
    assert (chain.classify(chain.energy[:300], chain.weeks[:300]) == chain.states[:300]).all()


@pytest.mark.parametrize(("deck", "first", "last"), [("nz-2024", 1932, 2020), ("test1", 1970, 2009)])
def test_a_fitted_memory_gives_the_record_s_spread(decks, deck, first, last, caplog):
    system = read_system(parse_settings({"data": decks / deck}))
    model = model_inflows(system, Inflows(model="persistent", first_year=first, last_year=last))
    ratios = model.spread.query("window_weeks in (4, 13, 26, 52)").groupby("inflow_model").spread_ratio.agg(list)
    assert ratios["persistent, 5 states"] == pytest.approx([1] * 4, abs=0.1)
    assert "filled" not in caplog.text
    if deck == "nz-2024":
        assert ratios["independent"] == pytest.approx([0.68, 0.55, 0.51, 0.50], abs=0.02)
        assert ratios["Markov, 2 states"] == pytest.approx([0.81, 0.70, 0.66, 0.66], abs=0.02)


@pytest.mark.parametrize(
    ("deck", "words"),
    [
        ("nz-2024", "2021, 2022, 2023, 2024 (the weekly mean of the others). Set inflows.last_year: 2020"),
        ("test2", "2018, 2019 (a copy of 2017). Set inflows.last_year: 2017"),
    ],
)
def test_the_filled_years_of_real_records_are_named(decks, deck, words, caplog):
    model_inflows(read_system(parse_settings({"data": decks / deck})), Inflows())
    assert words in caplog.text


@pytest.mark.parametrize(
    ("place", "advice"), [(0, "first_year: 2001"), (4, "last_year: 2003"), (1, "first_year: 2002")]
)
def test_one_year_of_means_is_named(tmp_path, caplog, place, advice):
    flows = lasting(1, 4)
    model_inflows(system_of(tmp_path, np.insert(flows, place, flows.mean(axis=0).round(1), axis=0)), Inflows())
    assert f"{2000 + place} (the weekly mean of the others). Set inflows.{advice}" in caplog.text


def test_a_short_record_is_warned_of_or_refused(tmp_path, caplog):
    system = system_of(tmp_path, lasting(2, 5))
    assert len(model_inflows(system, Inflows(model="persistent")).state_names) == 5
    assert "5 years are too few for 5 persistent states, which want 20" in caplog.text
    for kind, states in (("persistent", 6), ("markov", 50)):
        with pytest.raises(InputError, match=f"found {states} states for 5 sampled years"):
            model_inflows(system, Inflows(model=kind, states=states))


def test_years_are_held_out_at_either_end_but_not_in_the_middle(tmp_path):
    system = system_of(tmp_path, lasting(2, 6))
    assert model_inflows(system, Inflows(held_out={"first_year": 2004})).sampled_years == range(2000, 2004)
    assert model_inflows(system, Inflows(held_out={"last_year": 2001})).sampled_years == range(2002, 2006)
    with pytest.raises(InputError, match="one unbroken stretch"):
        model_inflows(system, Inflows(held_out={"first_year": 2002, "last_year": 2003}))
