import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from analysis.examples import finite, summary, table
from analysis.examples import solve as solve_on_disk
from hours.small_system import GL_PER_CUMEC_HOUR, HOURS, Small
from solving import load

import perennial
from perennial import steps
from perennial.files import read_json
from perennial.runs.layout import Layout
from perennial.settings.load import parse_settings
from perennial.simulation.following import Following
from perennial.simulation.hourly_replay import HourlyReplay
from perennial.simulation.itinerary import plan_itinerary
from perennial.simulation.simulator import simulated_parts
from perennial.system.hours import WHOLE_WEEK

SMALL = Small.drawn(3)
REPLAYED = SMALL.changes(battery=True) | {"start.year": 2020, "model.blocks": [8, 40, 120]}


@pytest.fixture(scope="module")
def weeks(tmp_path_factory):
    wanted = {"horizon.weeks": 3, "inflows": {"first_year": 2019, "last_year": 2021}, "simulation.hourly_years": 5}
    case = load(tmp_path_factory.mktemp("weeks"), REPLAYED | wanted, **SMALL.files)
    return case, perennial.train(case)


@pytest.mark.slow_cases(where=lambda seed: seed > 1)
@pytest.mark.parametrize("seed", range(6))
def test_a_week_costs_what_the_hourly_lp_does(tmp_path, seed):
    small = Small.drawn(seed)
    blocks = [None, [8, 160]][seed % 2]
    wanted = small.changes(battery=True) | {"start.year": 2020, "model.blocks": blocks}
    hourly = {"simulation.hourly_years": 1, "training.evaluation_years": 2 * (seed < 3)}
    found = summary(solve_on_disk(tmp_path, finite(1, inflow_year=2020), wanted, hourly, **small.files))
    assert found["hourly_cost"] == pytest.approx(small.hourly_cost(battery=True), rel=1e-6)
    assert found["hourly_cost"] < small.hourly_cost(battery=False)
    if blocks and seed < 3:
        assert found["hourly_gap"] == pytest.approx(1 - found["lower_bound"] / found["hourly_cost"])
    else:
        assert found["hourly_gap"] is None


def test_power_and_charge_balance_in_every_hour(weeks):
    tables = perennial.simulate(*weeks)
    keys = ["year", "stage", "hour", "node"]
    nodes = tables["hourly_nodes"].set_index(keys).sort_index()
    assert nodes.index.get_level_values("year").nunique() == 3 and len(tables["hourly_years"]) == 5
    output_mw = tables["hourly_generation"].groupby(keys).output_mw.sum()
    supply_mw = output_mw + nodes.net_import_mw + nodes.lost_load_mw
    assert supply_mw.to_numpy() == pytest.approx((nodes.demand_mw + nodes.surplus_mw).to_numpy(), abs=1e-6)
    assert nodes.net_import_mw.groupby(keys[:3]).sum().abs().max() < 1e-6

    assert nodes.price_nzd_per_mwh.min() > -1e-6 and nodes.price_nzd_per_mwh.max() >= 50
    assert nodes.query("surplus_mw > 1e-6").price_nzd_per_mwh.abs().sum() < 1e-6

    flows = tables["hourly_batteries"][["charge_mw", "discharge_mw", "stored_mwh"]].to_numpy().T
    charge, discharge, stored = flows.reshape(3, -1, HOURS)
    assert stored - np.roll(stored, 1, axis=1) == pytest.approx(0.8 * charge - discharge, abs=1e-6)
    assert (stored.min(), stored.max()) == pytest.approx((0, 60)) and np.minimum(charge, discharge).max() < 1e-6
    assert discharge.sum(axis=1).max() <= 7 * 60 + 1e-6


def test_water_balances_in_every_hour_and_from_week_to_week(weeks):
    case, run = weeks
    trip = plan_itinerary(case, run._policy.cuts)
    following = Following(trip.staged, run._policy.cuts, "kernel")
    (year,) = HourlyReplay(case, following).follow([(1, next(following.laps(trip.paths, trip.reset)))])

    def cumecs(dam, mw_per_cumec):
        turbine = year.steps.of("sold", [(dam, "balance", "S", WHOLE_WEEK)]) / mw_per_cumec
        return (turbine + year.steps.of("spill_gl", [(dam,)]) / (HOURS * GL_PER_CUMEC_HOUR))[..., 0]

    inflow = pd.concat(own.iloc[[k]] for own, k in zip(trip.staged.inflows, year.blocks.outcome[0], strict=True))
    assert cumecs("Lower", 0.5) == pytest.approx(cumecs("Upper", 1) + inflow.Pond.to_numpy(), abs=1e-6)
    gain_gl = GL_PER_CUMEC_HOUR * (inflow.Lake.to_numpy() - cumecs("Upper", 1)).sum(axis=0)
    assert year.steps.end[0, :, 0] == pytest.approx(SMALL.start_gl + gain_gl.cumsum(), abs=1e-6)


def test_the_replay_meets_the_simulation_s_years_on_any_number_of_threads(weeks):
    case, run = weeks
    one, two = (
        [part["hourly_prices"] for part in simulated_parts(case, run._policy, threads=n) if "hourly_prices" in part]
        for n in (1, 2)
    )
    assert one == two
    tables = perennial.simulate(case, run, years=5)
    by_block = tables["weeks"].groupby("year").cost_nzd.sum()
    assert tables["hourly_years"].block_cost_nzd.tolist() == pytest.approx(by_block.tolist())


def test_an_hour_that_cannot_be_met_is_named(tmp_path):
    files = {"lost_load": "NODE,ISLAND,SECTOR,SEGMENT,PROPORTION,BOUND,COST\n"}
    case = load(tmp_path, {"changes": [{"scale_demand": 1.7}], "start.storage_gl": {"Lake": 90}}, **files)
    with pytest.raises(
        perennial.InputError, match="2020 week 1, hour by hour, outcome inflows of 2020: the LP is infeasible"
    ):
        perennial.simulate(case, perennial.train(case), hourly_years=1)


@pytest.mark.slow
def test_coarse_blocks_are_warned_of_and_the_hours_are_shown(tmp_path, caplog):
    wanted = SMALL.changes(battery=True) | {"start.year": 2020, "model.blocks": [168], "simulation.hourly_years": 2}
    run = solve_on_disk(tmp_path, finite(2, inflow_year=2020), wanted, **SMALL.files | {"hourly_demand": None})
    assert summary(run)["blocks_too_coarse"] and "too low" in caplog.text
    assert (summary(run)["synthetic_hours"], summary(run)["synthetic_series"]) == ("demand", "hours of demand")
    bank = table(run, "earnings").set_index("asset").loc["Bank"]
    assert bank.earnings_nzd == 0 < bank.hourly_earnings_nzd

    steps.plot(run.layout)
    steps.write_report([run], run.layout.run)
    page = (run.layout.run / "report.html").read_text(encoding="utf-8")
    assert all(
        words in page for words in ("blocks are too coarse", "synthetic hours", "Two weeks of the hourly replay")
    )
    assert {"price-duration", "hourly-earnings"} < {path.stem for path in (run.layout.run / "figures").iterdir()}


@pytest.mark.slow
@pytest.mark.parametrize(
    "more",
    [
        {"inflows.model": "markov", "simulation.hourly_years": 8},
        {"inflows": {"model": "persistent", "states": 2}, "horizon": {"kind": "discounted", "discount": 0.9}},
        {"horizon.kind": "restart", "training.J": 20, "simulation": {"kind": "historical", "initial_stage": 20}},
        {"simulation": {"years": 0, "cycles": 2, "warmup_years": 1}, "training.risk": {"weight": 0.3, "tail": 0.5}},
    ],
)
def test_it_works_with_every_horizon_inflow_model_and_stock(tmp_path, more):
    stocks = [
        {"scale_inflows": 0.3},
        {"add_pumped_storage": "Pit", "node": "S", "generate_mw": 20, "pump_mw": 20, "capacity_gwh": 9},
        {"add_fuel_stock": "Tank", "stations": "Gas", "capacity_tj": 900, "delivery_tj_per_week": 40},
    ]
    wanted = REPLAYED | {"changes": REPLAYED["changes"] + stocks, "simulation.hourly_years": 2}
    found = summary(
        solve_on_disk(tmp_path, wanted, {"training": {"iterations": 60, "evaluation_years": 40}}, more, **SMALL.files)
    )
    assert 0 < found["hourly_extra_cost_nzd"] < found["hourly_cost"]
    assert (found["hourly_gap"] is None) == ("simulation" in more)
    assert found["hourly_gap"] is None or found["hourly_gap"] > found["gap"]


@pytest.mark.slow
def test_an_outlook_and_its_risk_curves_follow_blocks_by_net_load(tmp_path):
    wanted = REPLAYED | {"changes": [*REPLAYED["changes"], {"scale_inflows": 0.3}], "training.iterations": 40}
    run = solve_on_disk(tmp_path, wanted, **SMALL.files)
    low, high = (perennial.outlook(run.layout.run, 20, {"Lake": gl}) for gl in (0, 100))
    assert low.water_values.water_value_nzd_per_mwh.item() > high.water_values.water_value_nzd_per_mwh.item()
    low.save(tmp_path / "outlook")
    assert len(low.risk_curves) == len(low.operator_curves) == 3 * 52


def test_a_simulation_of_an_earlier_release_is_still_analysed(tmp_path):
    layout = Layout.within(Path(shutil.copytree(Path(__file__).parents[1] / "stored" / "average-1", tmp_path / "run")))
    horizon = read_json(layout.run / "training.json")["provenance"]["settings"]["horizon"]
    before = read_json(layout.run / "summary.json")
    steps.analyse(parse_settings({"horizon": horizon}), layout)
    after = read_json(layout.run / "summary.json")
    assert after["operating_cost_nzd"] == before["operating_cost_nzd"]
    assert (after["security_years"], after["blackout_probability"], after["hourly_cost"]) == (0, None, None)
