"""Each feature of the week, on a case whose cost is derived in its test. `folders.py` describes the base."""

import pytest
from folders import ARCS, DEMAND_RESPONSE, HYDRO, THERMAL, demand, fuel_costs, inflows, weekly
from solving import EMPTY, load, solve

from perennial import InputError

GAS_ONLY = THERMAL + "Gas,N,gas,10,200,0,0,0,0,0\n"
NO_INFLOW = inflows({2020: 0})


def test_thermal_stations_run_in_merit_order_before_load_is_shed(tmp_path):
    cost, tables = solve(tmp_path, EMPTY, inflows=inflows({2020: 10}))
    assert cost == pytest.approx(100 * (60 * 50 + 20 * 200 + 10 * 1000))
    week = tables["weeks"].iloc[0]
    assert (week.fuel_cost_nzd, week.lost_load_cost_nzd, week.cost_nzd) == pytest.approx((700_000, 1e6, cost))
    assert (week.lost_load_gwh, week.price_nzd_per_mwh) == pytest.approx((1, 1000))
    assert week.emissions_t == pytest.approx(10 * (6000 * 0.05 + 2000 * 0.07))


def test_carbon_and_om_costs(tmp_path):
    hydro = HYDRO.replace("\n", ",OM_COST\n") + "Dam,Lake,SEA,N,100,1,na,3\n"
    thermal = THERMAL + "Gas,N,gas,10,200,7,0,0,0,0\n"
    files = {"hydro_stations": hydro, "thermal_stations": thermal, "thermal_fuel_costs": fuel_costs((5, 20, 40))}
    cost, tables = solve(tmp_path, EMPTY, **files)
    week = tables["weeks"].iloc[0]
    assert (week.om_cost_nzd, week.carbon_cost_nzd) == pytest.approx((4000 * 3 + 6000 * 7, 6000 * 10 * 0.05 * 40))
    assert cost == pytest.approx(54_000 + 120_000 + 300_000)


def test_the_terminal_table_keeps_water_that_is_worth_more_than_gas(tmp_path):
    # Of 14 GWh, the first 10 are worth $100/MWh and stay; gas, at $50, covers the other 6 of the demand.
    cost, tables = solve(tmp_path, {"horizon.terminal": "table"})
    assert cost == pytest.approx(6000 * 50 + 20_000 * 20)
    assert tables["storage"].stored_gwh.item() == pytest.approx(10)
    assert tables["weeks"].terminal_cost_nzd.item() == pytest.approx(400_000)


@pytest.mark.parametrize(
    ("limits", "header", "penalty"),
    [
        ("60,na", "", 20 * 100 * 500 * 1),
        ("0,25", "", 15 * 100 * 50 * 1),
        ("60,na,10,default", ",LB_PENALTY,UB_PENALTY", 20 * 100 * 36),
        ("0,25,default,2", ",LB_PENALTY,UB_PENALTY", 15 * 100 * 7.2),
    ],
)
def test_flow_limits_are_soft(tmp_path, limits, header, penalty):
    # The lake can hold nothing, so 40 cumecs go down the river whatever its limits.
    _, tables = solve(
        tmp_path,
        EMPTY,
        hydro_stations=HYDRO + "Dam,Lake,Tail,N,100,1,na\n",
        hydro_arcs=ARCS.replace("\n", f"{header}\n") + f"Tail,SEA,{limits}\n",
        reservoir_limits=weekly("Lake MAX_LEVEL", 0),
    )
    assert tables["weeks"].flow_penalty_cost_nzd.item() == pytest.approx(penalty)
    assert tables["flows"].flow_gl.item() == pytest.approx(14.4)


def test_a_lake_above_its_limit_spills_even_where_there_is_no_spillway(tmp_path):
    # 172 + 14.4 Gl, less 36 through the turbine and 100 kept, leaves 50.4 Gl: 140 cumecs for 100 hours.
    cost, tables = solve(
        tmp_path, {"start.storage_gl": {"Lake": 172}}, hydro_stations=HYDRO + "Dam,Lake,SEA,N,100,1,0\n"
    )
    assert cost == pytest.approx(140 * 100 * 50)
    assert tables["spill"].spill_gl.item() == pytest.approx(50.4)


@pytest.mark.parametrize("spillway", ["na", "1000"])
def test_a_river_without_a_lake_gives_what_its_turbine_can_take(tmp_path, spillway):
    hydro = HYDRO + f"Dam,Lake,SEA,N,100,1,na\nWeir,Creek,SEA,N,30,2,{spillway}\n"
    files = {"hydro_stations": hydro, "inflows": inflows({2020: [40, 20]}, "Lake,Creek")}
    assert load(tmp_path, **files).weeks[0].model.constraints.shape[0] == (2 if spillway == "na" else 3)
    cost, tables = solve(tmp_path, EMPTY, **files)
    assert cost == pytest.approx(100 * (100 - 40 - 30) * 50)
    assert tables["spill"].set_index("station").spill_gl["Weir"] == pytest.approx(5 * 0.36)


@pytest.mark.parametrize(
    ("lines", "sent_mw"),
    [
        ("\nN,S,120\n", 49),
        # 20 MW deliver 19; the other 30 need 37.5 at a loss of 40%. Half of each loss is the sender's.
        (",LOSS_TRANCHE_1,LOSS_FRACTION_1,LOSS_TRANCHE_2,LOSS_FRACTION_2\nN,S,120,20,0.1,120,0.4\n", 21 + 45),
    ],
)
def test_no_losses_and_piecewise_losses(tmp_path, lines, sent_mw):
    cost, _ = solve(
        tmp_path,
        EMPTY,
        demand=demand(N=40, S=49),
        thermal_stations=GAS_ONLY,
        transmission="FROM_NODE,TO_NODE,CAPACITY" + lines,
    )
    assert cost == pytest.approx(100 * 50 * sent_mw)


@pytest.mark.parametrize("wanted_mw", [30, 49, 85, 110])
def test_resistance_gives_losses_that_follow_the_square_of_the_flow(tmp_path, wanted_mw):
    files = {"transmission": "FROM_NODE,TO_NODE,CAPACITY,RESISTANCE\nN,S,120,0.05\n", "thermal_stations": GAS_ONLY}
    cost, tables = solve(tmp_path, EMPTY, demand=demand(N=40, S=wanted_mw), **files)
    flow_mw, loss_mw = 10 * tables["transmission"][["flow_gwh", "loss_gwh"]].sum()
    # Six chords of equal width would be out by up to 0.0005 x (20 / 2)^2 MW.
    assert loss_mw == pytest.approx(0.0005 * flow_mw**2, abs=0.05)
    assert (flow_mw - loss_mw / 2, cost) == pytest.approx((wanted_mw, 100 * 50 * (wanted_mw + loss_mw)))


def test_prices_are_by_the_hour_in_each_block(tmp_path):
    _, tables = solve(
        tmp_path,
        EMPTY,
        hours_per_block=weekly("peak,night,none", [30, 70, 0]),
        demand=demand("peak,night,none", N=[70, 30, 10]),
        fixed_stations="STATION,NODE,YEAR,WEEK,peak,night,none\n",
        inflows=NO_INFLOW,
    )
    prices = tables["nodes"].set_index("block").price_nzd_per_mwh.dropna().to_dict()
    assert prices == pytest.approx({"peak": 200, "night": 50})


@pytest.mark.parametrize(
    ("tranches", "saved"),
    [
        ("smelter,a,N,all,all,all,power,absolute,10,30\n", 1000 * 20),
        ("smelter,a,N,all,all,all,power,proportional,0.2,30\n", 2000 * 20),
        ("smelter,a,N,all,all,all,power,absolute,50,30\nsmelter,b,N,all,all,all,energy,absolute,1.5,5\n", 1500 * 15),
        (
            "smelter,a,N,all,all,all,power,absolute,50,30\nsmelter,b,N,all,all,all,energy,proportional,0.1,5\n",
            1000 * 15,
        ),
    ],
)
def test_demand_response_is_used_where_it_undercuts_gas(tmp_path, tranches, saved):
    response = DEMAND_RESPONSE + "homes,last,N,all,all,all,power,proportional,1,1000\n" + tranches
    cost, _ = solve(tmp_path, EMPTY, lost_load=None, demand_response=response)
    assert cost == pytest.approx(6000 * 50 - saved)


CONTINGENT = "Lake MAX_LEVEL,Lake MIN_1_LEVEL,Lake MIN_1_PENALTY,Lake MIN_2_LEVEL,Lake MIN_2_PENALTY"


def test_contingent_storage_is_drawn_where_it_undercuts_the_next_station(tmp_path):
    # A Gl saves $13,889 of gas, $55,556 of diesel or $277,778 of lost load. Gas runs fully; 40 MW need 14.4 Gl.
    limits = weekly(CONTINGENT, [100, -3.6, 20_000, -50, 100_000])
    cost, tables = solve(tmp_path, EMPTY, inflows=NO_INFLOW, reservoir_limits=limits)
    assert tables["storage"].storage_gl.item() == pytest.approx(-7.2)
    assert cost == pytest.approx(300_000 + 400_000 + 3.6 * 20_000 + 3.6 * 100_000)


def test_contingent_storage_pays_every_week(tmp_path):
    limits = weekly(CONTINGENT, [100, -10, 7, -20, 9])
    settings = {"horizon.weeks": 3, "start.storage_gl": {"Lake": -12}}
    cost, _ = solve(tmp_path, settings, inflows=NO_INFLOW, demand=demand(N=0), reservoir_limits=limits)
    assert cost == pytest.approx(3 * (10 * 7 + 2 * 9))


def test_a_floor_may_rise_above_the_lake_which_then_refills_before_anything_else(tmp_path):
    limits = weekly(CONTINGENT, lambda year, week: [100, -10, 1, -40, 2] if week == 1 else [100, -1, 1, -2, 2])
    settings = {"horizon.weeks": 4, "start.storage_gl": {"Lake": -40}}
    _, tables = solve(tmp_path, settings, reservoir_limits=limits)
    assert tables["storage"].storage_gl.tolist() == pytest.approx([-25.6, -11.2, -2, -2])
    assert tables["weeks"].lost_load_gwh[:2].tolist() == pytest.approx([2, 2])


@pytest.mark.parametrize(
    ("rule", "generation_gwh", "spill_gl"),
    [
        ({"bound": "upper", "intercept_mwh": 1000, "slope_mwh_per_gl": 100}, 6.04, 0),
        ({"bound": "lower", "intercept_mwh": 7000}, 7, 0),
        ({"bound": "equality", "flow": "spill", "intercept_mwh": 1000}, 4, 3.6),
        ({"bound": "lower", "flow": "combined", "intercept_mwh": 12_000}, 10, 7.2),
        ({"bound": "lower", "intercept_mwh": 7000, "weeks": [2]}, 4, 0),
    ],
)
def test_decision_rules(tmp_path, rule, generation_gwh, spill_gl):
    # Left alone the dam makes 4 GWh under the table, and 10 without it. The lake and its inflow are 50.4 Gl.
    rules = [{"station": "dam", "lake": "LAKE", **rule}]
    terminal = "STORED_ENERGY,VALUE\n100," + ("1\n" if rule["bound"] == "upper" else "100\n")
    settings = {"model.decision_rules": rules, "horizon.terminal": "table"}
    _, tables = solve(tmp_path, settings, terminal_water_value=terminal)
    assert tables["generation"].query("station == 'Dam'").generation_gwh.item() >= generation_gwh - 1e-9
    released_gl = 50.4 - tables["storage"].storage_gl.item()
    assert released_gl == pytest.approx(3.6 * generation_gwh + spill_gl)


def test_a_decision_rule_must_name_a_station(tmp_path):
    with pytest.raises(InputError, match=r"decision_rules\[0\].station: found 'Dan'.*did you mean 'Dam'"):
        load(tmp_path, {"model.decision_rules": [{"station": "Dan", "lake": "Lake", "bound": "upper"}]})
