import numpy as np
import pytest
from folders import DEMAND_RESPONSE, THERMAL, demand, fuel_costs, inflows, weekly, write_folder
from jade.examples import YEAR, assert_same, read, read_folder, read_rich

from perennial.jade.folder import input_files
from perennial.system.system import System
from perennial.system.waterways import specific_power


@pytest.fixture(scope="module")
def rich(tmp_path_factory):
    return read_rich(tmp_path_factory.mktemp("rich"))


def values(table, query, column):
    return table.query(query)[column].tolist()


def test_blocks_are_in_name_order_and_lakes_in_file_order(rich):
    assert rich.hours.head(2).to_numpy().tolist() == [[1, 2020, 1, "night", 107.5], [1, 2020, 1, "peak", 60.5]]
    assert rich.lakes.to_numpy().tolist() == [["Taupō", 1036.5], ["Tarn", -2.5]]


def test_availability_follows_service_dates_and_outages(rich):
    gas = values(rich.availability, "station == 'Gas' and block == 'peak'", "available_mw")
    assert gas[:5] == [0, 0, 1060, 999.5, 1060]
    assert gas[49:] == [1060, 0, 0]
    assert values(rich.availability, "station == 'Upper' and stage == 4", "available_mw") == [1000, 1000]
    assert values(rich.fixed, "station == 'Wind' and stage == 4", "output_mw") == [15, 25.5]


def test_own_penalties_are_for_a_cumec_hour(rich):
    assert rich.arcs.iloc[0].tolist() == ["Tail", "SEA", 10.5, 2000, 180, 18]
    np.testing.assert_array_equal(rich.arcs.iloc[1, 2:].astype(float), [0, np.inf, np.nan, np.nan])
    np.testing.assert_array_equal(rich.hydro.above_nzd_per_cumec_hour, [np.nan, 360])
    assert rich.hydro.om_nzd_per_mwh.tolist() == [0, 1.5]


def test_outages_clip_the_loss_tranches_from_the_top(rich):
    assert values(rich.lines, "stage == 2 and origin == 'S'", "width_mw") == [400, 600, 299.5, 0]
    assert values(rich.lines, "stage == 9 and origin == 'N'", "width_mw") == [0, 0, 0, 0]


def test_contingent_levels_change_by_week(rich):
    assert values(rich.contingent, "stage in (29, 30)", "min_gl") == [-10, 0]


def test_demand_response(rich):
    assert values(rich.shedding, "stage == 1 and node == 'N'", "limit_mw") == [800, 1201.5]
    smelter = rich.shedding.query("sector == 'smelter'")
    assert smelter.to_numpy().tolist() == [[t, "S", "peak", "smelter", "cut", 50, 300, 0] for t in range(1, 11)]
    assert rich.energy_shedding.to_numpy().tolist() == [[1, "S", "smelter", ["night", "peak"], "cap", 1500, 20]]


def test_an_energy_tranche_can_be_a_share(tmp_path):
    rows = DEMAND_RESPONSE + "a,b,S,all,2,night,energy,proportional,0.1,5\n"
    system = read_rich(tmp_path, demand_response=rows + "a,c,all,all,all,all,power,proportional,1,900\n")
    assert system.energy_shedding.limit_mwh.tolist() == pytest.approx([0.1 * 200 * 107.5])


def test_a_system_survives_saving(rich, tmp_path):
    rich.save(tmp_path)
    loaded = System.load(tmp_path)
    assert list(loaded.energy_shedding.blocks[0]) == ["night", "peak"]
    assert loaded.lines.equals(rich.lines)
    assert loaded.source == rich.source


def test_an_unlisted_direction_copies_capacity_and_outage(tmp_path):
    lines = read_rich(tmp_path, transmission="FROM_NODE,TO_NODE,CAPACITY\nS,N,800\n").lines
    assert values(lines, "origin == 'N' and stage == 9", "width_mw") == [300, 300]
    outages = "YEAR,WEEK,LOADBLOCK,LINE,REDUCTION\nall,1,all,s_TO_n,100\n"
    lines = read_rich(tmp_path, transmission="FROM_NODE,TO_NODE,CAPACITY\nS,N,800\n", line_outages=outages).lines
    assert values(lines, "stage == 1", "width_mw") == [700] * 4
    assert set(lines.loss_fraction) == {0}


def test_quadratic_losses_follow_the_square(tmp_path):
    system = read_rich(tmp_path, transmission="FROM_NODE,TO_NODE,CAPACITY,RESISTANCE\nS,N,1000,0.004\n")
    pieces = system.lines.query("stage == 1 and origin == 'S' and block == 'peak'")
    flow_mw, loss_mw = pieces.width_mw.cumsum(), (pieces.width_mw * pieces.loss_fraction).cumsum()
    assert len(pieces) == 6
    assert loss_mw.iloc[-1] == pytest.approx(40, rel=1e-4)
    np.testing.assert_allclose(loss_mw, 0.01 * 0.004 * flow_mw**2, atol=0.25)


def test_losses_can_be_turned_off(tmp_path):
    lines = read_rich(tmp_path, {"model.losses": "none"}).lines
    assert lines.query("stage == 1 and block == 'peak'")[["width_mw", "loss_fraction"]].values.tolist() == [
        [500, 0],
        [1000, 0],
    ]


def test_a_line_may_have_fewer_tranches_than_the_header(tmp_path, caplog):
    header = "FROM_NODE,TO_NODE,CAPACITY,LOSS_TRANCHE_1,LOSS_FRACTION_1,LOSS_TRANCHE_2,LOSS_FRACTION_2\n"
    lines = read_rich(tmp_path, transmission=header + "S,N,1000,900,0.01\n").lines
    assert values(lines, "stage == 1 and origin == 'S'", "width_mw") == [900, 900]
    assert "the loss tranches end at 900 MW" in caplog.text


def test_fixed_stations_week_by_week(tmp_path, caplog):
    rows = "STATION,NODE,YEAR,WEEK,flat\nWind,N,2020,2,7\nWIND,n,all,3,9\nWind,N,2021,1,5\n"
    assert read(tmp_path, fixed_stations=rows).fixed.output_mw.tolist()[:4] == [0, 7, 9, 0]
    assert "WIND has no row for 2020 week 1, 2020 week 4 to 2020 week 52" in caplog.text


def test_long_fixed_generation_wins_and_its_sets_add_up(tmp_path, caplog):
    rows = "STATION,NODE,YEAR,WEEK,LOADBLOCK,GENERATION\nW,N,all,all;!2-3,all,10\nW,N,2019-2020,3-4,flat,1\n"
    assert read(tmp_path, fixed_generation=rows).fixed.output_mw.tolist()[:5] == [10, 0, 1, 11, 10]
    assert "fixed_stations.csv: ignored" in caplog.text


def test_the_start_year_is_the_first_that_every_file_covers(tmp_path):
    assert set(read(tmp_path, thermal_fuel_costs=fuel_costs(years=[2021, 2022])).hours.year) == {2021}


@pytest.mark.parametrize("week", [45, 52])
def test_a_run_passes_into_the_next_year(tmp_path, week):
    system = read(tmp_path, {"start.week": week}, demand=demand(N=lambda year, _: year - 2000))
    assert system.demand.demand_mw.tolist() == [20] * (53 - week) + [21] * (week - 1)


def test_a_cycle_wraps_where_the_next_year_is_lacking(tmp_path, caplog):
    hours = read(tmp_path, {"start.week": 52}, reservoir_limits=weekly("Lake MAX_LEVEL", 9, YEAR)).hours
    assert hours[["year", "week"]].head(2).to_numpy().tolist() == [[2020, 52], [2020, 1]]
    assert "2020 week 52 is followed by 2020 week 1" in caplog.text


def test_only_the_runs_weeks_are_needed(tmp_path):
    finite = {"horizon": {"kind": "finite", "weeks": 1, "terminal": "none"}, "start.week": 7}
    system = read(tmp_path, finite, demand="NODE,YEAR,WEEK,flat\nN,2021,7,5\n", terminal_water_value=None)
    assert system.hours.to_numpy().tolist() == [[1, 2021, 7, "flat", 100]]
    assert system.terminal_values.empty


def test_the_record_may_begin_and_end_in_mid_year(tmp_path):
    record = read(tmp_path, inflows="CATCHMENT,,lake\nYEAR,WEEK\n1971,1,2\n1970,52,1\n").inflows
    assert record.to_numpy().tolist() == [[1970, 52, "Lake", 1], [1971, 1, "Lake", 2]]


def test_start_storage_may_be_set_and_may_exceed_the_limit(tmp_path):
    below_floor = "RESERVOIR,INI_STATE\nLake,-1\n"
    system = read(tmp_path, {"start.storage_gl": {"LAKE": 150}}, reservoirs=below_floor)
    assert system.lakes.initial_gl.tolist() == [150]


def test_a_scenario_replaces_files_whole(tmp_path):
    write_folder(tmp_path / "my deck" / "Data_Files")
    (dry := tmp_path / "my deck" / "Data_Files" / "Dry").mkdir()
    (dry / "INFLOWS.CSV").write_text(inflows({1999: 1}))
    assert input_files(tmp_path / "my deck", "dry")["inflows.csv"] == dry / "INFLOWS.CSV"
    assert set(read_folder(tmp_path / "my deck", {"data_scenario": "dry"}).inflows.year) == {1999}
    assert set(read_folder(tmp_path / "my deck").inflows.year) == {2019, 2020, 2021}


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        ({"demmand": "x"}, "demmand.csv: ignored, as no input has this name; did you mean 'demand.csv'?"),
        ({"thermal_fuel_supply": "x"}, "JADE does not model it either"),
        ({"fuel_contracts": "x"}, "no fuel_storages.csv to go with it"),
        ({"inflows": inflows({2020: -1})}, "column Lake: a negative inflow (52 in all)"),
        ({"hydro_arcs": "ORIG,DEST,MIN_FLOW,MAX_FLOW\nLakee,SEA,0,1\n"}, "reaches Lakee; did you mean 'Lake'?"),
        ({"station_outages": weekly("Gone", 0)}, "column Gone: ignored, as it holds no outage"),
        ({"thermal_stations": THERMAL.replace("\n", ",OWNER\n")}, "column OWNER: an unknown column"),
    ],
)
def test_warnings(tmp_path, caplog, files, warning):
    read(tmp_path, **files, index="unused", run2="unused")
    assert len(caplog.messages) == 1
    assert warning in caplog.text


def test_the_main_deck_holds_its_known_energy(decks, caplog):
    system = read_folder(decks / "test1")
    mwh_per_gl = {place: mw * 1e6 / 3600 for place, mw in specific_power(system.arcs, system.hydro).items()}
    full = system.lake_limits.query("stage == 1")
    assert system.hours.year[0] == 2008
    assert mwh_per_gl["Lake_Pukaki"] == pytest.approx(725.15, abs=0.005)
    assert (full.max_gl * full.lake.map(mwh_per_gl)).sum() / 1000 == pytest.approx(4413.27, abs=0.005)
    assert not caplog.messages


def test_the_long_and_wide_decks_agree(decks):
    wide, long = read_folder(decks / "test2"), read_folder(decks / "updated")
    assert long.availability.equals(wide.availability)
    assert long.fixed.equals(wide.fixed)


def test_changes_turn_one_deck_into_another(decks):
    cleared = read_folder(decks / "test2", {"changes": [{"clear_outages": "*"}], "model.losses": "none"})
    assert cleared.availability.equals(read_folder(decks / "test7").availability)
    assert read_folder(decks / "default").demand.equals(cleared.demand)


def test_names_ignore_case_and_macrons(rich, tmp_path):
    record = inflows({2020: lambda _, week: [1000.5 + week, 2, 0.25]}, "TAUPO,tarn,pond")
    assert_same(read_rich(tmp_path, inflows=record), rich)
