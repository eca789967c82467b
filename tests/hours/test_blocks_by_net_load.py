import numpy as np
import pytest
from folders import HYDRO, demand, weekly
from hours.small_system import HOURS, Small, rows_of_hours
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import tree_value
from solving import EMPTY, load, solve

import perennial
from perennial.model.staging import stage_sampled
from perennial.model.week import load_weeks, save_weeks

FARM = {"add_variable": "Farm", "node": "N", "capacity_mw": 100, "profile": "wind"}
NO_HYDRO = {"hours_per_block": weekly("flat", 168), "hydro_stations": HYDRO + "Dam,Lake,SEA,N,0,1,na\n"}
FLAT = rows_of_hours("NODE", {("N", 2020, "all"): [1] * HOURS})


def cost_by_blocks(path, small, blocks, battery=False):
    case = load(path, small.changes(battery) | {"model.blocks": blocks}, **small.files)
    return perennial.train(case).summary["lower_bound"]


def test_blocks_of_an_hour_are_the_hourly_lp(tmp_path):
    small = Small.drawn(1)
    assert cost_by_blocks(tmp_path, small, [1] * HOURS) == pytest.approx(small.hourly_cost(), rel=1e-8)


@settings(max_examples=6)
@given(seed=st.integers(0, 2**32), edges=st.sets(st.integers(1, HOURS - 1), max_size=8), battery=st.booleans())
def test_no_blocking_costs_more_than_the_hours(tmp_path_factory, seed, edges, battery):
    small = Small.drawn(seed)
    blocks = np.diff([0, *sorted(edges), HOURS]).tolist()
    assert cost_by_blocks(tmp_path_factory.mktemp("any"), small, blocks, battery) <= small.hourly_cost(battery) + 1e-3


def test_each_outcome_sorts_its_own_hours(tmp_path):
    # 2020 is calm in its last 8 hours, and 2021 in its first 8. Then gas, diesel and lost load cover 60, 20 and 20 MW.
    calm = {("wind", 2020, "all"): [1] * 160 + [0] * 8, ("wind", 2021, "all"): [0] * 8 + [1] * 160}
    files = NO_HYDRO | {"hourly_demand": FLAT, "hourly_factors": rows_of_hours("PROFILE", calm)}
    wanted = {"changes": [FARM], "model.blocks": [8, 160], "inflows.last_year": 2021}
    bound, tables = solve(tmp_path, wanted, **files)
    assert bound == pytest.approx(8 * (60 * 50 + 20 * 200 + 20 * 1000))
    assert tables["nodes"][["block", "hours", "lost_load_mw"]].to_numpy().tolist() == [["1", 8, 20], ["2", 160, 0]]
    assert tables["nodes"].price_nzd_per_mwh[0] == pytest.approx(1000)


def test_a_week_that_is_not_168_hours_long_keeps_its_energy(tmp_path):
    files = {
        "hours_per_block": weekly("peak,none,rest", [10.5, 0, 89.5]),
        "fixed_stations": "STATION,NODE,YEAR,WEEK,peak,none,rest\nCogen,N,all,all,9,99,3\n",
    }
    files["demand"] = demand("peak,none,rest", N=[120, 500, 80])
    own, by_net_load = (solve(tmp_path, {"model.blocks": blocks}, **files)[1] for blocks in (None, [5, 63, 100]))
    assert by_net_load["nodes"].hours.sum() == pytest.approx(100)
    assert by_net_load["weeks"].demand_gwh.item() == pytest.approx(own["weeks"].demand_gwh.item())
    assert by_net_load["generation"].query("station == 'Cogen'").generation_gwh.item() == pytest.approx(0.363)


@pytest.mark.parametrize("solver", ["kernel", "highs"])
def test_a_tree_of_outcomes_with_their_own_limits_is_solved_exactly(tmp_path, solver):
    small = Small.drawn(2)
    winds = {("wind", year, "all"): Small.drawn(year).wind for year in (2019, 2020, 2021)}
    wanted = {"model.blocks": [6, 42, 120], "horizon.weeks": 3, "training": {"solver": solver, "iterations": 60}}
    wanted["inflows"] = {"first_year": 2019, "last_year": 2021}
    files = small.files | {"hourly_factors": rows_of_hours("PROFILE", winds)}
    case = load(tmp_path, small.changes(battery=True) | wanted, **files)
    summary = perennial.train(case).summary
    assert summary["lower_bound"] == pytest.approx(tree_value(stage_sampled(case).problem), rel=1e-7)
    assert (summary["solver"], summary["fallbacks"]) == (solver, 0)


def test_the_limits_that_outcomes_set_are_stored(tmp_path):
    case = load(tmp_path, {"model.blocks": [8, 160]})
    save_weeks(case.weeks, tmp_path / "model.parquet")
    uncertain = stage_sampled(case).uncertain[0]
    before, after = (
        weeks[0].model.program(uncertain) for weeks in (case.weeks, load_weeks(tmp_path / "model.parquet"))
    )
    assert before.uppers is not None and np.array_equal(before.uppers, after.uppers)


@pytest.mark.parametrize("blocks", [[100, 60], [], [168, 0], [84.5, 83.5]])
def test_blocks_must_be_whole_hours_that_fill_the_week(tmp_path, blocks):
    with pytest.raises(perennial.InputError, match=r"model\.blocks"):
        load(tmp_path, {"model.blocks": blocks})


def test_a_profile_that_has_only_hours_gives_the_folder_s_blocks_their_means(tmp_path):
    files = {
        "hours_per_block": weekly("peak,rest", [8, 160]),
        "demand": demand("peak,rest", N=[120, 99]),
        "fixed_stations": "STATION,NODE,YEAR,WEEK,peak,rest\n",
        "hourly_demand": rows_of_hours("NODE", {("N", 2020, "all"): [1] * 160 + [2] * 8}),
        "hourly_factors": rows_of_hours("PROFILE", {("wind", "all", "all"): [0.5] * 160 + [0.1] * 8}),
    }
    _, tables = solve(tmp_path, {"changes": [FARM], **EMPTY}, **files)
    assert tables["variable"].available_gwh.item() == pytest.approx((50 * 160 + 10 * 8) / 1000)


class TestMakeVariable:
    FILES = NO_HYDRO | {
        "fixed_stations": "STATION,NODE,YEAR,WEEK,flat\n"
        "Old_wind,N,all,all,20\nNew_wind,N,all,all,10\nCogen,N,all,all,5\n",
        "hourly_factors": rows_of_hours("PROFILE", {("wind", "all", "all"): [0.5] * 84 + [0] * 84}),
    }

    def ratings(self, path, *earlier, files=(), **keys):
        changes = [*earlier, {"make_variable": "*_wind", "profile": "wind", **keys}]
        system = load(path, {"changes": changes}, **self.FILES | dict(files)).system
        assert system.fixed.station.tolist() == ["Cogen"]
        return (
            system.availability.query("station in @system.variable.station").set_index("station").available_mw.to_dict()
        )

    def test_it_keeps_each_station_s_energy(self, tmp_path):
        assert self.ratings(tmp_path) == pytest.approx({"Old_wind": 80, "New_wind": 40})

    def test_a_capacity_is_shared_by_energy_and_a_retirement_still_holds(self, tmp_path):
        found = self.ratings(tmp_path, {"retire": "New_wind", "weeks": 1}, capacity_mw=60)
        assert found == pytest.approx({"Old_wind": 40, "New_wind": 0})

    def test_a_station_at_two_nodes_becomes_two(self, tmp_path):
        fixed = "STATION,NODE,YEAR,WEEK,flat\nA_wind,N,all,all,20\nA_wind,S,all,all,10\nCogen,N,all,all,5\n"
        files = {"demand": demand(N=100, S=0), "fixed_stations": fixed}
        assert self.ratings(tmp_path, files=files) == pytest.approx({"A_wind_N": 80, "A_wind_S": 40})

    def test_only_fixed_stations_match(self, tmp_path):
        with pytest.raises(perennial.InputError, match="matches nothing; expected a fixed station"):
            load(tmp_path, {"changes": [{"make_variable": "Gas", "profile": "wind"}]}, **self.FILES)
