"""Buying, holding and adding fuel, and the price of contingent storage. `folders.py` describes the base."""

import numpy as np
import pytest
from folders import inflows, weekly
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import minimise
from solving import EMPTY, load, solve

import perennial
from perennial import InputError

TANK = {"add_fuel_stock": "Tank", "stations": "Gas", "capacity_tj": 100, "initial_tj": 30, "delivery_tj_per_week": 20}
BUY = {"buy_fuel": "tank", "max_tj_per_week": 4, "premium_nzd_per_gj": 3}
WOOD = {"add_fuel": "wood", "nzd_per_gj": 8, "co2_t_per_gj": 0.01}
STOVE = {"add_thermal": "Stove", "node": "N", "fuel": "Wood", "capacity_mw": 10, "heat_rate_gj_per_mwh": 12}
CONTINGENT = {"reservoir_limits": weekly("Lake MAX_LEVEL,Lake MIN_1_LEVEL,Lake MIN_1_PENALTY", [100, -36, 1])}


def repeating_year_nzd(inflow_cumecs, delivery_tj, offers, holding_nzd_per_gj_year):
    """The tiny folder with the tank and the stove, in GWh and TJ. Each offer is its weekly limits and its premium."""
    one = np.eye(52)
    none = 0 * one
    gain = one - np.roll(one, -1, axis=1)
    columns = [
        # the lake's row, the tank's, that of demand; cost; most
        (gain, none, none, 0, 100 / 3.6),  # stored
        (one, none, one, 0, 10),  # hydro
        (none, gain, none, 1000 * holding_nzd_per_gj_year / 52, 100),  # stock
        (none, 10 * one, one, 50_000, 6),  # gas
        (none, none, one, 96_000, 1),  # wood
        (none, none, one, 200_000, 2),  # diesel
        (none, none, one, 1_000_000, 10),  # lost load
        *((none, -one, none, 1000 * premium, most_tj) for most_tj, premium in offers),
    ]
    matrix = np.hstack([np.vstack(column[:3]) for column in columns])
    cost, most = (np.concatenate([np.broadcast_to(column[k], 52) for column in columns]) for k in (3, 4))
    lower = np.repeat([-np.inf, -np.inf, 10], 52)
    upper = np.r_[inflow_cumecs / 10, np.full(52, delivery_tj), np.full(52, np.inf)]
    return minimise(cost, matrix, lower, upper, np.c_[0 * most, most])


@settings(max_examples=4)
@given(st.integers(0, 10**6))
@pytest.mark.slow
def test_buying_and_holding_match_one_lp_of_a_repeating_year(tmp_path_factory, seed):
    random = np.random.default_rng(seed)
    cumecs = (45 + 45 * np.sin(np.arange(52) * np.pi / 26) * random.uniform(0.5, 1, 52)).round(2)
    delivery_tj, holding, cheap, dear = random.uniform([0, 0, 0, 10], [20, 40, 10, 40])
    changes = [
        TANK | {"delivery_tj_per_week": delivery_tj},
        {"hold_fuel": "T*", "holding_nzd_per_gj_year": holding},
        BUY | {"max_tj_per_week": 10, "premium_nzd_per_gj": cheap},
        BUY | {"max_tj_per_week": 15, "premium_nzd_per_gj": dear, "weeks": "20-30"},
        WOOD,
        STOVE,
    ]
    given = {"horizon.kind": "average", "changes": changes, "training.iterations": 200}
    case = load(tmp_path_factory.mktemp("year"), given, inflows=inflows({2020: lambda _, week: cumecs[week - 1]}))
    run = perennial.train(case)
    offers = [(10, cheap), (15 * np.isin(np.arange(1, 53), range(20, 31)), dear)]
    exact_nzd = repeating_year_nzd(cumecs, delivery_tj, offers, holding)
    assert run.summary["lower_bound"] == pytest.approx(exact_nzd, rel=1e-6)
    tables = perennial.simulate(case, run)
    assert tables["weeks"].cost_nzd.sum() == pytest.approx(exact_nzd, rel=1e-4)
    balance = "start_tj + delivery_tj + bought_tj - burn_tj - lost_tj - stock_tj"
    assert tables["fuel_stocks"].eval(balance).abs().max() < 1e-7


@pytest.mark.parametrize(("premium", "bought_tj"), [(0, 4), (14, 4), (16, 0)])
def test_fuel_is_bought_while_it_is_cheaper_than_diesel(tmp_path, premium, bought_tj):
    # Of 6,000 MWh the tank's own fuel makes 5,000. A GJ more saves $15.
    cost, tables = solve(tmp_path, EMPTY | {"changes": [TANK, BUY | {"premium_nzd_per_gj": premium}]})
    assert cost == pytest.approx(5000 * 50 + 1000 * 200 - 1000 * bought_tj * (15 - premium))
    assert tables["fuel_stocks"].bought_tj.item() == pytest.approx(bought_tj)


def test_a_purchase_still_meets_the_limit_on_injection(tmp_path):
    tank = TANK | {"initial_tj": 0, "delivery_tj_per_week": 0, "max_injection_tj_per_week": 5}
    changes = [tank, BUY | {"max_tj_per_week": 500, "weeks": 1}]
    stock = solve(tmp_path, EMPTY | {"horizon.weeks": 2, "changes": changes})[1]["fuel_stocks"]
    assert stock.bought_tj.tolist() == pytest.approx([65, 0])


def test_an_added_fuel_pays_for_its_carbon_and_can_be_priced_again(tmp_path):
    changes = [WOOD, STOVE, {"fuel_price": "wood", "nzd_per_gj": 2}, {"carbon_price": 100}]
    cost, tables = solve(tmp_path, EMPTY | {"changes": changes})
    assert cost == pytest.approx(1000 * 12 * (2 + 1) + 5000 * 10 * (5 + 5))
    assert tables["weeks"].emissions_t.item() == pytest.approx(120 + 2500)


@pytest.mark.parametrize(
    ("price", "drawn_gwh"), [({"nzd_per_mwh": 49}, 6), ({"nzd_per_mwh": 51}, 0), ({"nzd_per_gl": 15_000}, 0)]
)
def test_contingent_storage_is_drawn_while_it_is_cheaper_than_gas(tmp_path, price, drawn_gwh):
    cost, tables = solve(tmp_path, EMPTY | {"changes": [{"contingent_price": "*"} | price]}, **CONTINGENT)
    assert cost == pytest.approx(6000 * 50 - 1000 * drawn_gwh)
    assert tables["security"].contingent_gwh.item() == pytest.approx(drawn_gwh)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([TANK, BUY | {"buy_fuel": "Tunk"}], "did you mean 'Tank'"),
        ([WOOD | {"add_fuel": "GAS"}], "a name that no fuel has yet"),
        ([{"contingent_price": "Lake", "nzd_per_mwh": 1}], "a lake with contingent storage"),
        ([{"contingent_price": "Lake"}], "either nzd_per_mwh or nzd_per_gl"),
    ],
)
def test_faults(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, {"changes": changes})
