import pandas as pd
import pytest
from analysis.examples import finite, solve, summary, table
from folders import FILES, LOST_LOAD, THERMAL, demand, inflows

from perennial.analysis import batches
from perennial.analysis.generation import sum_generation
from perennial.analysis.years import inflow_groups, sum_years
from perennial.components.thermal import is_coal
from perennial.errors import InputError

GWH_PER_CUMEC = 0.168
"""A week of the inflow record has 168 hours, whatever the load blocks add up to."""


def assert_figures(found, **expected):
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-6)


def test_two_weeks_by_hand(tmp_path):
    # Of 20 GWh, the lake gives its 10 and the 4 that flow in; the rest burns 10 GJ/MWh at $5 and 0.05 t a GJ.
    coal = {name: FILES[name].replace("gas", "Coal") for name in ("thermal_stations", "thermal_fuel_costs")}
    run = solve(tmp_path, finite(2), **coal)
    both = {
        "operating_cost_nzd": 300_000,
        "renewable_share": 0.7,
        "emissions_t": 3000,
        "coal_tj": 60,
        "price_nzd_per_mwh": 50,
        "min_stored_gwh": 0,
    }
    years = table(run, "years")
    assert years.year.tolist() == [1, 2, 3]
    assert_figures(years.iloc[2], inflow_gwh=2 * 20 * GWH_PER_CUMEC, demand_gwh=20, hydro_gwh=14, thermal_gwh=6, **both)
    assert_figures(summary(run), shortage_probability=0, median_year_renewable_share=0.7, **both)
    assert summary(run)["shortage_year_lost_load_gwh"] is None


def test_terminal_cost_is_kept_apart(tmp_path):
    # Gas runs flat out to save water worth $100/MWh. 8 GWh are left: $0.8m of the table's $1.4m.
    run = solve(tmp_path, finite(1, "table"))
    assert_figures(summary(run), operating_cost_nzd=300_000, terminal_cost_nzd=600_000, coal_tj=0)
    assert_figures(table(run, "years").iloc[0], fuel_cost_nzd=300_000, end_stored_gwh=8)


def test_shortage_in_the_dry_year_alone(tmp_path):
    # From an empty lake, 10 cumecs and both thermal stations leave 1 GWh unmet at $1,000/MWh.
    history = {"start": {"storage_gl": {"Lake": 0}}, "simulation": {"kind": "historical", "years": 4}}
    record = inflows({2018: 100, 2019: 10, 2020: 40, 2021: 60})
    run = solve(tmp_path, {"horizon": finite(1)["horizon"]}, history, inflows=record)
    assert table(run, "years").inflow_rank.tolist() == [4, 1, 2, 3]
    assert_figures(
        summary(run),
        shortage_probability=0.25,
        lost_load_gwh=0.25,
        shortage_year_lost_load_gwh=1,
        max_lost_load_gwh=1,
        dry_year_operating_cost_nzd=300_000 + 400_000 + 1_000_000,
        renewable_share=21 / 39,
        median_year_renewable_share=0.5,
    )
    profiles = table(run, "profiles").set_index(["inflow_group", "statistic"]).inflow_gwh / GWH_PER_CUMEC
    assert profiles["all"][["min", "p50", "mean", "max"]].tolist() == pytest.approx([10, 50, 52.5, 100])
    assert profiles["dry", "mean"] == pytest.approx(10)
    mix = table(run, "mix").set_index(["inflow_group", "source"]).generation_gwh
    assert mix["dry"].to_dict() == pytest.approx({"hydro": 1, "gas": 6, "diesel": 2})
    assert mix["all"].to_dict() == pytest.approx({"hydro": 5.25, "gas": 4, "diesel": 0.5})


def test_dumped_energy_is_not_renewable(tmp_path):
    # Node N dumps 5 of its 15 GWh of wind, while node S, cut off, burns gas for 5 GWh.
    run = solve(
        tmp_path,
        finite(1, "table"),
        demand=demand(N=100, S=50),
        fixed_stations=FILES["fixed_stations"] + "Wind,N,all,all,150\n",
        thermal_stations=THERMAL + "Gas,S,gas,10,60,0,0,0,0,0\n",
        lost_load=LOST_LOAD + "N,NI,all,high,1,1,1000\nS,SI,all,high,1,1,1000\n",
    )
    assert_figures(table(run, "years").iloc[0], fixed_gwh=15, surplus_gwh=5, renewable_gwh=10, renewable_share=2 / 3)


def test_no_simulation_gives_nulls_and_empty_tables(tmp_path):
    some, none = (solve(tmp_path / str(n), finite(2), {"simulation": {"years": n}}) for n in (1, 0))
    fields = list(summary(none))
    assert fields == list(summary(some))
    counts = ("simulated_years", "security_years", "hourly_years")
    assert [summary(none)[name] for name in counts] == [0, 0, 0]
    assert {summary(none)[name] for name in fields[fields.index("simulated_years") :] if name not in counts} == {None}
    assert summary(some)["operating_cost_stderr_nzd"] is None
    for name in ("years", "profiles", "mix"):
        assert table(none, name).empty
        assert table(none, name).dtypes.to_dict() == table(some, name).dtypes.to_dict()


def test_batches_that_split_years_change_nothing(tmp_path, monkeypatch):
    run = solve(tmp_path, {"horizon": {"kind": "finite", "weeks": 5}, "simulation": {"years": 7}})

    def sums():
        years = sum_years(run.layout.simulation / "weeks.parquet")
        return years, *sum_generation(run.layout.simulation / "generation.parquet", inflow_groups(years))

    whole = sums()
    monkeypatch.setattr(batches, "BATCH_ROWS", 13)
    for expected, found in zip(whole, sums(), strict=True):
        pd.testing.assert_frame_equal(found, expected, rtol=1e-12)


def test_a_damaged_table_is_named(tmp_path):
    (tmp_path / "weeks.parquet").write_text("no table")
    with pytest.raises(InputError, match=r"weeks\.parquet: damaged"):
        sum_years(tmp_path / "weeks.parquet")


@pytest.mark.parametrize(
    ("count", "dry", "median"), [(1, [1], [1]), (2, [1], [1, 2]), (3, [1], [2]), (20, [1, 2], [10, 11])]
)
def test_dry_and_median_years(count, dry, median):
    numbers = range(1, count + 1)
    groups = inflow_groups(pd.DataFrame({"year": numbers, "inflow_rank": numbers}))
    assert (groups["dry"].tolist(), groups["median"].tolist()) == (dry, median)


def test_which_fuels_are_coal():
    assert list(filter(is_coal, ["COAL", "coal_imported", "Brown coal", "charcoal", "gas"])) == [
        "COAL",
        "coal_imported",
        "Brown coal",
    ]
