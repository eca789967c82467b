"""Candidates of every kind, from the config to the report."""

from dataclasses import replace
from html import unescape

import numpy as np
import openpyxl
import pytest
from analysis.examples import solve as solve_on_disk
from analysis.examples import summary, table
from folders import weekly, write_folder
from hours.small_system import Small
from oracles import tree_value

import perennial
from perennial import steps
from perennial.model.plans import system_at
from perennial.model.staging import stage_sampled
from perennial.plots import style
from perennial.runs.investment import priced_candidates, stage_for_plan
from perennial.runs.stored import StoredRun
from perennial.runs.total_cost import total_cost_fields
from perennial.runs.training import train_case
from perennial.settings.load import parse_settings, read_yaml
from perennial.study.slices import settings_slice

CERTAIN = {"start.year": 2020, "inflows": {"first_year": 2019, "last_year": 2019}}
STEADY = {"add_fixed": "Steady", "node": "N", "output_mw": {"max": 90}, "fixed_nzd_per_kw_year": 500}
SMALL = Small.drawn(4)
EVERY_KIND = [
    {"retire": "*er", "keep_mw": {"min": 20, "max": 80}, "fixed_nzd_per_kw_year": 100},  # the two dams
    {"add_variable": "Farm", "node": "N", "capacity_mw": {"max": 200}, "profile": "wind", "fixed_nzd_per_kw_year": 150},
    {
        "add_fixed": "Steady",
        "node": "S",
        "output_mw": {"min": 2, "max": 40},
        "capital_nzd_per_kw": 6000,
        "life_years": 30,
    },
    {"add_thermal": "Peaker", "node": "N", "fuel": "gas", "capacity_mw": {"max": 80}, "heat_rate_gj_per_mwh": 14}
    | {"fixed_nzd_per_kw_year": 90, "weeks": "10-40"},
    {"add_fuel_stock": "Tank", "stations": "Peaker", "capacity_tj": 900, "delivery_tj_per_week": 30},
    {"add_battery": "Bank", "node": "N", "power_mw": {"max": 50}, "hours": 2, "fixed_nzd_per_kw_year": 20},
    {"add_pumped_storage": "Pit", "node": "S", "generate_mw": {"max": 30}, "capacity_gwh": 9}
    | {"fixed_nzd_per_kw_year": 30, "fixed_nzd_per_year": 1e5},
    {"resize_line": "*", "capacity_mw": {"max": 120}, "fixed_nzd_per_kw_year": 10},
    {"line_outage": "S_to_N", "mw": 15, "weeks": "1-20"},
    {"retire": "Diesel", "keep_mw": {"max": 18}, "fixed_nzd_per_year": 1e6},
]


def with_ratings(changes, plan_mw):
    chosen = iter(plan_mw)
    return [{key: next(chosen) if isinstance(value, dict) else value for key, value in own.items()} for own in changes]


@pytest.mark.slow_cases(where=lambda blocks: blocks is None)
@pytest.mark.parametrize("blocks", [None, [20, 148]])
def test_a_plan_is_the_system_that_its_changes_give(tmp_path, blocks):
    folder = write_folder(tmp_path, **SMALL.files)
    wanted = CERTAIN | {"model.blocks": blocks}
    case = perennial.load_case(folder, wanted | {"changes": EVERY_KIND})
    candidates = priced_candidates(case)
    plan = candidates.least + np.array([0.3, 0.6, 0.1, 0.9, 0.5, 0, 0.4, 0.7]) * (candidates.most - candidates.least)
    pasted = perennial.load_case(folder, wanted | {"changes": with_ratings(EVERY_KIND, plan.tolist())})

    planned = system_at(case.system, plan)
    for name in ("availability", "fixed", "lines", "batteries", "pumped_storage", "variable", "thermal", "hydro"):
        own, other = (system.tables[name].select_dtypes(float).fillna(0) for system in (planned, pasted.system))
        assert own.to_numpy() == pytest.approx(other.to_numpy()), name
    capital = total_cost_fields(pasted.system, pasted.settings, {"policy_cost": None})["capital_cost_nzd"]
    assert candidates.capital(plan) == pytest.approx(capital)

    problem = stage_for_plan(case, [], plan).problem
    moved = tuple(replace(stage, program=stage.program.moved(plan - candidates.most)) for stage in problem.stages)
    by_growth = tree_value(replace(problem, stages=moved), cyclic=True)
    assert by_growth == pytest.approx(tree_value(stage_sampled(pasted).problem, cyclic=True), rel=1e-9)


@pytest.fixture(scope="module")
def by_hand(tmp_path_factory):
    """Water gives 20 MW and gas 60 at $50, so that diesel at $200 runs until 20 MW are built.

    A year has 5,200 hours, so a kW saves $1,040 of diesel or $260 of gas. Output at $500 replaces only the diesel.
    """
    dear = {
        "add_thermal": "Dear",
        "node": "N",
        "fuel": "diesel",
        "capacity_mw": {"max": 50},
        "heat_rate_gj_per_mwh": 11,
    }
    cheap = STEADY | {"add_fixed": "Cheap", "output_mw": {"max": 5}, "fixed_nzd_per_kw_year": 100}
    wanted = {"changes": [STEADY, dear | {"fixed_nzd_per_kw_year": 1}, cheap]}
    training = {"training": {"gap": 1e-6, "iterations": 1000, "J": 10, "evaluation_years": None}}
    return solve_on_disk(tmp_path_factory.mktemp("by-hand"), CERTAIN, wanted, training)


@pytest.mark.xdist_group("by-hand")
def test_a_case_solved_by_hand(by_hand):
    total = 60 * 5200 * 50 + 15 * 500e3 + 5 * 100e3
    found = summary(by_hand)
    assert found["total_lower_bound"] <= total * (1 + 1e-9) and found["total_cost_nzd"] == pytest.approx(
        total, rel=1e-6
    )
    assert found["total_gap"] <= 1e-6 and found["stopped_by"] == "gap" and found["converged"]
    assert (found["capital_cost_nzd"], found["lower_bound"]) == pytest.approx((8e6, total - 8e6), rel=1e-4)

    build = table(by_hand, "build").set_index("asset")
    assert build.capacity_mw.tolist() == pytest.approx([15, 0, 5], abs=1e-3)
    assert build.limit.fillna("").tolist() == ["", "min", "max"]
    assert build.yearly_cost_nzd.sum() == pytest.approx(found["capital_cost_nzd"])
    assert build.earnings_nzd_per_mw.tolist() == pytest.approx([500e3, 0, 500e3], rel=1e-3, abs=1e3)
    # With 1% to spare, one more MW than is best wastes $240,000, and one fewer $540,000.
    assert (
        build.least_mw.Steady <= 15 - 0.01 * total / 540e3 + 1e-3 and build.most_mw.Steady >= 15 + 0.01 * total / 240e3
    )
    assert 13 < build.least_mw.Steady < build.most_mw.Steady < 18


@pytest.mark.slow
def test_the_plan_is_an_ordinary_run(by_hand):
    folder = by_hand.layout.run
    output_gwh = table(by_hand, "earnings").set_index("asset").generation_gwh
    assert (output_gwh.Steady, output_gwh.Diesel) == pytest.approx((15 * 5.2, 0), abs=0.01)
    stored = StoredRun(by_hand.layout)
    hours = perennial.simulate(stored.case, perennial.load_run(folder), years=0, hourly_years=1)["hourly_generation"]
    assert hours.query("station == 'Steady'").output_mw.max() == pytest.approx(15, abs=1e-3)
    assert len(perennial.outlook(folder, 20, {"Lake": 50}, refine=False).water_values) == 1
    steps.export_cuts(by_hand.layout)

    pasted = parse_settings(read_yaml(folder / "plan.yaml"))
    assert not pasted.has_candidates and pasted.changes[0].output_mw == table(by_hand, "build").capacity_mw[0]
    plan = openpyxl.load_workbook(steps.export_workbook(by_hand.layout))["Plan"]
    assert [row[3].value for row in plan.iter_rows(min_row=2)] == ["Steady", "Dear", "Cheap"]

    steps.plot(by_hand.layout)
    steps.write_report([by_hand], folder)
    page = unescape((folder / "report.html").read_text(encoding="utf-8"))
    assert "The plan builds 15 MW of Steady at N and 5 MW of Cheap at N." in page and "at its limit" in page


@pytest.mark.xdist_group("by-hand")
def test_python_simulates_the_chosen_plan_and_refuses_a_run_without_one(tmp_path, by_hand):
    case = perennial.load_case(write_folder(tmp_path), CERTAIN | {"changes": [STEADY]})
    run = perennial.load_run(by_hand.layout.run)
    output = perennial.simulate(case, run, years=1)["generation"].query("station == 'Steady'").generation_gwh
    assert output.sum() == pytest.approx(15 * 5.2, abs=0.01)
    other = perennial.load_case(tmp_path, CERTAIN | {"changes": [STEADY | {"add_fixed": "Other"}]})
    with pytest.raises(perennial.InputError, match="chose no rating for Other"):
        perennial.simulate(other, run)


BANK = {"add_battery": "Bank", "node": "N", "power_mw": {"max": 9}, "fixed_nzd_per_kw_year": 1}
REFUSED = {
    "horizon.kind average": {"horizon.kind": "finite"},
    "no risk aversion": {"training.risk": {"weight": 0.5, "tail": 0.5}},
    "no training.warm_start": {"training.warm_start": "other"},
    "training.lift_cuts": {"training.lift_cuts": False},
    "fixed_nzd_per_kw_year for a candidate": {
        "changes": [STEADY | {"fixed_nzd_per_kw_year": None, "fixed_nzd_per_year": 9}]
    },
    r"changes\[0\].output_mw: expected a min \(5\) of at most the max \(2\)": {
        "changes": [STEADY | {"output_mw": {"min": 5, "max": 2}}]
    },
    r"changes\[0\].power_mw.mxa: found the unknown key": {"changes": [BANK | {"hours": 2, "power_mw": {"mxa": 2}}]},
    r"changes\[0\].output_mw.max: found nothing": {"changes": [STEADY | {"output_mw": {"min": 5}}]},
    "hours for a candidate": {"changes": [BANK | {"energy_mwh": 5}]},
    "found Steady, which is a candidate": {"changes": [STEADY, {"retire": "Steady"}]},
    "an outage in MW of Steady": {"changes": [STEADY, {"outage": "Steady", "mw": 5}]},
    "at most the 60 MW of Gas": {"changes": [{"retire": "Gas", "keep_mw": {"max": 61}, "fixed_nzd_per_kw_year": 1}]},
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_chosen_is_refused(tmp_path, message):
    with pytest.raises(perennial.InputError, match=message):
        perennial.load_case(write_folder(tmp_path), {"changes": [STEADY]} | REFUSED[message])


def test_the_least_plan_must_cover_the_demand(tmp_path):
    folder = write_folder(
        tmp_path, lost_load="NODE,SECTOR,SEGMENT,PROPORTION,BOUND,COST\n", hours_per_block=weekly("flat", 9)
    )
    with pytest.raises(perennial.InputError, match="demand that can be met or shed"):
        perennial.load_case(folder, {"changes": [{"scale_demand": 2}, STEADY]})


def test_a_cost_retrains_only_a_run_with_candidates():
    def slices(change):
        pairs = ((1, 0.07), (2, 0.07), (1, 0.05))
        given = ({"changes": [change | {"fixed_nzd_per_kw_year": cost}], "capital.rate": rate} for cost, rate in pairs)
        return {str(settings_slice("train", parse_settings(each))) for each in given}

    assert (len(slices(STEADY)), len(slices(STEADY | {"output_mw": 5}))) == (3, 1)


@pytest.mark.slow
def test_the_report_says_a_common_change_once_and_each_plan_in_its_row(tmp_path):
    common = [STEADY, {"carbon_price": 0}]
    members = [
        solve_on_disk(tmp_path / name, CERTAIN, {"changes": common + own, "training.iterations": 60}, scenario=name)
        for name, own in (("base", []), ("less", [{"scale_demand": 0.5}]))
    ]
    steps.write_report(members, tmp_path)
    opening = (tmp_path / "report.html").read_text(encoding="utf-8").partition("</table>")[0]
    assert opening.lower().count("prices carbon") == 1 and "Every scenario:</strong> Prices carbon" in opening
    assert "MW of Steady at N." in opening and "The plan builds nothing." in opening


@pytest.mark.slow
def test_a_sweep_of_a_cost_draws_what_is_built(tmp_path, by_hand, monkeypatch):
    dear = solve_on_disk(
        tmp_path, CERTAIN, {"changes": [STEADY | {"fixed_nzd_per_kw_year": 9000}], "training.iterations": 60}
    )
    key = "changes.fixed_nzd_per_kw_year"
    members = [
        replace(run, scenario=f"a {cost}", swept_from="a", point={key: cost})
        for run, cost in ((dear, 9000), (by_hand, 500))
    ]
    saved = {}
    monkeypatch.setattr(style, "_save", lambda figure, stem: saved.update({stem.name: figure}))
    steps.plot_comparison(members, tmp_path)
    (axes,) = saved["sweep-plans"].axes
    assert [label.get_text() for label in axes.get_xticklabels()] == ["500", "9,000"]
    assert [bar.get_height() for bar in axes.containers[0]] == pytest.approx([15, 0], abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "training", [{"iterations": 0}, {"iterations": 41, "solver": "highs"}, {"iterations": 90, "J": 7}]
)
def test_any_training_gives_a_bound_that_holds(tmp_path, training):
    case = perennial.load_case(write_folder(tmp_path), CERTAIN | {"changes": [STEADY], "training": training})
    found = perennial.train(case).summary
    assert found["total_lower_bound"] <= 60 * 5200 * 50 + 20 * 500e3 + 0.01 <= found["total_cost_nzd"] + 1


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_plan(tmp_path):
    wanted = {"changes": EVERY_KIND, "model.blocks": [20, 148], "training.checkpoint_seconds": 0}
    short, long = (
        perennial.load_case(write_folder(tmp_path, **SMALL.files), wanted | {"training.iterations": n})
        for n in (60, 120)
    )
    train_case(short, checkpoint=tmp_path / "checkpoint.parquet")
    resumed, unbroken = train_case(long, checkpoint=tmp_path / "checkpoint.parquet"), train_case(long)
    assert resumed.summary["policy_hash"] == unbroken.summary["policy_hash"]
    assert resumed.tables["build"].equals(unbroken.tables["build"])


@pytest.mark.slow
def test_every_kind_is_chosen_with_persistent_inflows_and_blocks_by_net_load(tmp_path):
    wanted = {"changes": EVERY_KIND, "model.blocks": [20, 148], "inflows": {"model": "persistent", "states": 2}}
    case = perennial.load_case(write_folder(tmp_path, **SMALL.files), wanted | {"training.gap": 0.005})
    one, two = (perennial.train(case, threads=threads) for threads in (1, 2))
    assert one.summary["gap_reached"] and one.summary["policy_hash"] == two.summary["policy_hash"]
    assert one.tables["build"].equals(two.tables["build"])
    changes = with_ratings(EVERY_KIND, one.tables["build"].capacity_mw)
    alone = perennial.train(perennial.load_case(tmp_path, wanted | {"changes": changes, "training.gap": 0.005}))
    assert alone.summary["total_cost_nzd"] == pytest.approx(one.summary["total_cost_nzd"], rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("year", "costs", "least_nzd"),
    [
        (2001, (600, 60, 8), 478_090_304.05),
        (2001, (650, 20, 10), 480_660_209.15),
        (1992, (700, 40, 15), 423_274_600.56),
    ],
)
def test_the_published_least_costs_are_matched(decks, year, costs, least_nzd):
    most = {"max": 1000}
    candidates = [
        {"add_fixed": "Steady", "node": "SI", "output_mw": most},
        {
            "add_thermal": "Peaker",
            "node": "NI",
            "fuel": "gas",
            "capacity_mw": most,
            "heat_rate_gj_per_mwh": 10.5,
            "om_nzd_per_mwh": 9.4,
        },
        {"add_battery": "Bank", "node": "NI", "power_mw": most, "hours": 2},
    ]
    changes = [
        {"retire": "Huntly_main_*"},
        *(own | {"fixed_nzd_per_kw_year": cost} for own, cost in zip(candidates, costs, strict=True)),
    ]
    wanted = {"start.year": 2019, "inflows": {"first_year": year, "last_year": year}, "training.gap": 5e-5}
    found = perennial.train(perennial.load_case(decks / "test2", wanted | {"changes": changes})).summary
    assert least_nzd * (1 - 1e-4) <= found["total_lower_bound"] <= least_nzd + 1
    assert found["total_cost_nzd"] == pytest.approx(least_nzd, rel=1e-4)
