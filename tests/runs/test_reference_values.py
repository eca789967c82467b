"""DOASA's published costs, as quoted in JADE.jl's tests, and exact costs from an independent LP."""

import numpy as np
import pandas as pd
import pytest
from oracles import solve_all, tree_value

import perennial
from perennial.jade.reader import read_system
from perennial.jade.run_file import read_run_file
from perennial.model.staging import stage_sampled
from perennial.settings.load import merge, parse_settings


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


BOTH_SOLVERS = pytest.mark.parametrize("solver", ["kernel", slow("highs")])
NO_ESTIMATE = {"training.evaluation_years": 0}


def case_of(decks, deck, run_file=None, **settings):
    from_file = read_run_file(decks / deck / run_file, decks / deck) if run_file else {}
    return perennial.load_case(decks / deck, merge(from_file, NO_ESTIMATE, settings))


def years(first, last=None):
    return {"first_year": first, "last_year": last or first}


@BOTH_SOLVERS
@pytest.mark.parametrize(
    ("deck", "run_file", "settings", "cost"),
    [
        ("test1", "run.csv", {}, 128_312_101.50),
        ("test1", "run.csv", {"changes": [{"resize_line": "*", "capacity_mw": 0}]}, 9_803_982_135.43),
        ("test1", "run3.csv", {}, 47_193_083.00),
        ("test2", "run.csv", {}, 254_678_146.81),
        ("test7", "run.csv", {}, 138_197_246.86),
        ("test1", "run2.csv", {"horizon": {"weeks": 3}}, 73_499_967.52),
    ],
)
@pytest.mark.slow_cases(where=lambda deck, run_file: deck != "test1" or run_file == "run3.csv")
def test_finite_costs_match_to_the_dollar(decks, solver, deck, run_file, settings, cost):
    enough = {"iterations": 50} if run_file == "run.csv" else {}  # the other files need all of their own
    run = perennial.train(case_of(decks, deck, run_file, training={"solver": solver} | enough, **settings))
    assert run.summary["lower_bound"] == pytest.approx(cost, abs=1)


@BOTH_SOLVERS
def test_the_published_bound_for_eight_weeks(decks, solver):
    run = perennial.train(case_of(decks, "test1", "run2.csv", training={"solver": solver}))
    assert run.summary["lower_bound"] == pytest.approx(72_224_064.39, abs=500_000)


def test_the_compiled_weeks_give_the_exact_cycle_without_sddp(decks):
    cycle = case_of(decks, "test1", start={"year": 2008}, inflows=years(2008))
    assert tree_value(stage_sampled(cycle).problem, cyclic=True) == pytest.approx(335_826_071.70, abs=1)


@pytest.mark.parametrize(("weekly", "cost"), [(False, 1.265767e9), (True, 1.003374e9)])
@pytest.mark.slow
def test_discounted_costs(decks, weekly, cost):
    settings = {"horizon": {"weekly_discounting": weekly}, "training": {"iterations": 400}}
    bound = perennial.train(case_of(decks, "test1", "run4.csv", **settings)).summary["lower_bound"]
    assert bound == pytest.approx(cost, abs=500)


@pytest.mark.parametrize(
    ("deck", "year", "inflow_year", "cost"),
    [("test1", 2008, 2008, 335_826_071.70), slow("test2", 2019, 2016, 284_350_461.71)],
)
def test_the_shift_and_the_bound_converge_to_the_exact_average_cost(decks, deck, year, inflow_year, cost):
    run = perennial.train(case_of(decks, deck, start={"year": year}, inflows=years(inflow_year)))
    assert (run.summary["delta"], run.summary["lower_bound"]) == pytest.approx((cost, cost), rel=1e-3)
    assert run.tables["convergence"].lower_bound_nzd.max() <= cost + 1


@pytest.mark.parametrize(
    ("model", "gap", "least", "most"), [("independent", 0.01, 297.6e6, 299.15e6), ("markov", 0.02, 298.0e6, 302.4e6)]
)
@pytest.mark.slow
def test_forty_years_of_inflows_give_a_small_gap_within_the_brackets(decks, model, gap, least, most):
    training = {"gap": gap, "iterations": 3000, "evaluation_years": None}
    inflows = years(1970, 2009) | {"model": model}
    summary = perennial.train(case_of(decks, "test1", start={"year": 2008}, inflows=inflows, training=training)).summary
    assert summary["gap_reached"]
    assert 0.995 * least <= summary["delta"] <= 1.005 * most
    assert summary["lower_bound"] <= 1.002 * most
    assert summary["policy_cost"] >= 0.998 * least
    assert summary["fallbacks"] < summary["lp_solves"] / 10_000


@pytest.mark.parametrize("deck", ["updated", *map(slow, ["test1", "test2", "test7", "default"])])
@pytest.mark.slow
def test_the_kernel_agrees_with_highs_on_real_stages(decks, deck):
    case = case_of(decks, deck, inflows=years(1994, 2008), training={"iterations": 20})
    pools, random = perennial.train(case)._policy.cuts.pools, np.random.default_rng(0)
    for stage, after in list(zip(stage_sampled(case).problem.stages, pools[1:], strict=True))[::3]:
        lower, upper = stage.program.box
        for state in (lower, upper, random.uniform(lower, upper)):
            for cuts in (after[0].cuts[:1], after[0].cuts):
                (ours, solver), (theirs, _) = (solve_all(stage.program, state, cuts, s) for s in ("kernel", "highs"))
                assert ours.value == pytest.approx(theirs.value, rel=1e-6, abs=0.01)
                assert solver.fallbacks == 0


@pytest.mark.parametrize(
    ("deck", "model"), [slow("test1", "independent"), ("test2", "markov"), slow("updated", "independent")]
)
def test_every_simulated_week_conserves_water_and_balances_power(decks, deck, model):
    case = case_of(decks, deck, inflows=years(1994, 2008) | {"model": model}, training={"iterations": 20})
    tables, system = perennial.simulate(case, perennial.train(case), years=6), case.system
    when = ["year", "stage"]

    hours = system.hours.groupby("stage").hours.sum().rename("hours")
    drawn = tables["weeks"].merge(system.inflows.rename(columns={"year": "inflow_year"})).join(hours, on="stage")
    hydro = tables["generation"].merge(tables["spill"]).merge(system.hydro, on="station")
    passed_gl = hydro.generation_gwh * 3.6 / hydro.mw_per_cumec + hydro.spill_gl
    flows, storage = tables["flows"], tables["storage"]
    gains = [
        (drawn, "catchment", 0.0036 * drawn.hours * drawn.inflow_cumecs),
        (hydro, "tail_water", passed_gl),
        (hydro, "head_water", -passed_gl),
        (flows, "destination", flows.flow_gl),
        (flows, "origin", -flows.flow_gl),
        (storage, "lake", storage.start_gl - storage.storage_gl),
    ]
    water = total_by_place(gains, when).drop("SEA", level="place")
    assert len(water) > 6 * 52 * 30
    assert water.abs().max() < 1e-5
    by_lake = storage.groupby("lake")
    assert (by_lake.start_gl.shift(-1) - storage.storage_gl).abs().max() == 0
    assert storage.merge(system.lake_limits).eval("0 <= storage_gl <= max_gl").all()

    nodes, lines, made = tables["nodes"], tables["transmission"], tables["generation"]
    supplies = [
        (made, "node", made.generation_gwh),
        (lines, "destination", lines.flow_gwh - lines.loss_gwh / 2),
        (lines, "origin", -lines.flow_gwh - lines.loss_gwh / 2),
        (nodes, "node", -(nodes.generation_mw + nodes.net_import_mw) * nodes.hours / 1000),
    ]
    assert total_by_place(supplies, when).abs().max() < 1e-6
    blocks = nodes.drop(columns="demand_mw").merge(system.demand)
    surplus_mw = blocks.eval("generation_mw + net_import_mw + lost_load_mw - demand_mw")
    assert surplus_mw.min() > -1e-4
    assert (surplus_mw * blocks.price_nzd_per_mwh).abs().max() < 0.1


def total_by_place(parts, when):
    rows = [table[when].assign(place=table[place], amount=amount) for table, place, amount in parts]
    return pd.concat(rows).groupby([*when, "place"]).amount.sum()


@pytest.mark.parametrize(
    ("run_file", "settings", "bound", "cost"),
    [(None, {"inflows": years(1932, 2020)}, 534.3e6, 540.8e6), ("run.csv", {}, 11_405e6, 12_622e6)],
)
@pytest.mark.slow
def test_the_system_of_2024_stays_within_its_brackets(decks, run_file, settings, bound, cost):
    training = {"iterations": 40, "evaluation_years": 20}
    case = case_of(decks, "nz-2024", run_file, training=training, model={"fuel_stocks": False}, **settings)
    summary = perennial.train(case).summary
    assert 0.8 * bound < summary["lower_bound"] < cost
    assert bound < summary["policy_cost"] < 1.1 * cost


GAS_STORE = {"add_fuel_stock": "Gas", "capacity_tj": 5000, "initial_tj": 2000, "delivery_tj_per_week": 400}
BATTERY = {"add_battery": "Battery", "node": "NI", "power_mw": 500, "energy_mwh": 1000, "efficiency": 0.85}
PUMPED = {"add_pumped_storage": "Pumped", "node": "NI", "generate_mw": 1000, "pump_mw": 1000, "capacity_gwh": 5000}
THREE_WEEKS = {"inflows": years(2001, 2008), "horizon": {"kind": "finite", "weeks": 3}, "start.week": 20}


EXACT_WITH_STORES = [
    (GAS_STORE, {}, 80, 313_502_314.42),
    (GAS_STORE, {"horizon.kind": "finite"}, 48, 268_682_875.95),
    (GAS_STORE, THREE_WEEKS, 200, 30_363_151.65),
    (BATTERY, {}, 60, 280_184_694.16),
]


@pytest.mark.parametrize(
    ("solver", "change", "settings", "iterations", "cost"),
    [
        *(("kernel", *case) for case in EXACT_WITH_STORES),
        *(slow("highs", *case) for case in EXACT_WITH_STORES),
        # Its last digits take 200 to 450 iterations, as ties fall on the processor: half a minute with HiGHS.
        slow("kernel", PUMPED, {}, 600, 280_677_168.57),
    ],
)
def test_stores_match_the_exact_costs(decks, solver, change, settings, iterations, cost):
    if change is GAS_STORE:
        thermal = read_system(parse_settings({"data": decks / "test2"})).thermal
        change = change | {"stations": thermal.query("fuel == 'gas'").station.tolist()}
    given = {"start.year": 2019, "inflows": years(2016), "training": {"solver": solver, "iterations": iterations}}
    bound = perennial.train(case_of(decks, "test2", changes=[change], **given | settings)).summary["lower_bound"]
    assert cost * (1 - 1e-5) < bound < cost + 1
