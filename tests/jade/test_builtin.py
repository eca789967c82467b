import runpy
import shutil

import numpy as np
import pandas as pd
import pytest
from jade.examples import read_folder

from perennial.inflows.spread import record_spread
from perennial.jade.folder import builtin_folder
from perennial.system.waterways import specific_power


@pytest.fixture(scope="module")
def builtin():
    return read_folder(None)


@pytest.fixture(scope="module")
def real(decks):
    return read_folder(decks / "test2")


def record(system, last_year=2013):
    years = system.inflows[system.inflows.year <= last_year]
    return years.pivot(index=["year", "week"], columns="catchment", values="inflow_cumecs")


def weekly_energy(system, last_year=2013):
    cumecs = record(system, last_year)
    mw = cumecs @ pd.Series(specific_power(system.arcs, system.hydro))[cumecs.columns]
    return mw.to_numpy().reshape(-1, 52)


def net_load_mwh(system):
    demand, fixed = system.demand.merge(system.hours), system.fixed.merge(system.hours)
    return demand.demand_mw @ demand.hours - fixed.output_mw @ fixed.hours


def test_its_outline(builtin):
    assert (len(builtin.lakes), builtin.demand.node.nunique(), builtin.hours.block.nunique()) == (7, 3, 3)
    assert builtin.thermal.query("fuel == 'coal'").station.tolist() == ["Huntly_main_g1", "Huntly_main_g2"]
    assert (builtin.inflows.year.min(), builtin.inflows.year.max()) == (1970, 2013)


def test_it_reads_without_warnings_from_mid_year(caplog):
    assert set(read_folder(None, {"start.week": 45}).hours.year) == {2019, 2020}
    assert not caplog.messages


@pytest.mark.parametrize("system", ["nz", "nz-today"])
def test_the_script_writes_the_committed_files(tmp_path, system):
    script, folder = runpy.run_path(str(builtin_folder().parent / "generate.py")), builtin_folder().parent / system
    script["generate"](script["RECIPES"][system], tmp_path)
    written = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert "inflows.csv" in written
    assert [name for name, text in written.items() if text != (folder / name).read_text()] == []


def test_a_copy_is_synthetic_until_both_series_lose_their_mark(tmp_path):
    copy = shutil.copytree(builtin_folder(), tmp_path / "copy")
    for name, synthetic in (("inflows.csv", True), ("demand.csv", False)):
        (copy / name).write_text((copy / name).read_text().partition("\n")[2])
        assert read_folder(copy).source["synthetic"] is synthetic


def test_it_fits_the_real_system(builtin, real):
    lakes = builtin.lakes.lake
    np.testing.assert_allclose(record(builtin).mean()[lakes], record(real).mean()[lakes], rtol=0.05)
    spreads = [weekly_energy(system).sum(axis=1).std() for system in (builtin, real)]
    assert spreads[0] == pytest.approx(spreads[1], rel=0.25)
    assert net_load_mwh(builtin) == pytest.approx(net_load_mwh(real), rel=0.01)


def test_wet_weeks_persist(builtin):
    energy = weekly_energy(builtin)
    wet = energy >= np.median(energy, axis=0)
    assert wet[:, 1:][wet[:, :-1]].mean() == pytest.approx(0.7, abs=0.03)


def test_today_s_system_has_the_droughts_and_the_demand_of_the_real_one(decks, caplog):
    today = read_folder(builtin_folder().parent / "nz-today")
    assert not caplog.messages
    real = read_folder(decks / "nz-2024")
    own, recorded = weekly_energy(today, 2020), weekly_energy(real, 2020)
    assert len(own) >= 40 and today.source["synthetic"]
    np.testing.assert_allclose(record_spread(own)[[3, 12, 25, 51]], record_spread(recorded)[[3, 12, 25, 51]], rtol=0.15)
    wind_mwh = 0.38 * today.variable.capacity_mw.sum() * 168 * 52
    assert net_load_mwh(today) - wind_mwh == pytest.approx(net_load_mwh(real), rel=0.01)
