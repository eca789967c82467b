import shutil
import subprocess
import sys

import pytest
from analysis.examples import finite, solve
from folders import ARCS, FILES, HYDRO, THERMAL, inflows, weekly
from matplotlib import rc_context
from matplotlib.text import Text

from perennial import steps
from perennial.files import read_json, write_json
from perennial.plots import style
from perennial.plots.captions import CAPTIONS
from perennial.plots.comparison import STUDY_FIGURES
from perennial.plots.foster import FOSTER_FIGURES
from perennial.plots.run_figures import RUN_FIGURES
from perennial.plots.run_tables import RunTables

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

SIMULATED = {"storage", "generation", "prices", "dry-years"}
NO_SIMULATION = {"simulation": {"years": 0}}


def drawn(run):
    """The figures that apply, each laid out and drawn."""
    tables = RunTables(run.layout)
    with style.styled():
        figures = {name: figure for name, draw in RUN_FIGURES.items() if (figure := draw(tables))}
        for figure in figures.values():
            figure.set_layout_engine(None)
            figure.draw_without_rendering()
    return figures


def words(figure):
    return {text.get_text() for text in figure.findobj(Text)}


def files(run):
    return {path.name: path.read_bytes() for path in (run.layout.run / "figures").iterdir()}


@pytest.mark.parametrize(
    ("settings", "inputs", "left_out"),
    [
        ({"start": {"week": 52}, "inflows": {"model": "markov", "states": 3}}, {}, set()),
        (
            {"horizon": {"kind": "discounted", "discount": 0.5}, "simulation": {"years": 1}},
            {},
            {"transitions", "dry-years"},
        ),
        ({"horizon": {"kind": "restart"}, **NO_SIMULATION}, {}, {"transitions", *SIMULATED}),
        ({"training": {"iterations": 0}, **NO_SIMULATION}, {}, {"transitions", *SIMULATED}),
        (
            {"horizon": {"kind": "finite", "weeks": 1}, "training": {"evaluation_years": 20}},
            {"thermal_stations": THERMAL},
            {"transitions", "droughts"},
        ),
        (
            finite(3),
            {"hydro_stations": HYDRO, "hydro_arcs": ARCS + "Lake,SEA,na,na\n"},
            {"transitions", "water-values", "droughts", "inflow-spread"},
        ),
        ({"training": {"risk": {"weight": 0.5, "tail": 0.5}}, **NO_SIMULATION}, {}, {"transitions", *SIMULATED}),
    ],
    ids=["week 52", "one year", "restart", "untrained", "one week without thermal", "no hydro", "risk-averse"],
)
@pytest.mark.slow_cases(where=lambda settings, inputs: not inputs and "training" not in settings)
def test_only_figures_that_apply_are_drawn(tmp_path, settings, inputs, left_out):
    never = {"plan", "stocks", "earnings", "hourly-weeks", "price-duration", "hourly-earnings"}
    assert set(drawn(solve(tmp_path, settings, **inputs))) == set(RUN_FIGURES) - left_out - never


def test_new_kinds_of_plant_are_drawn_with_their_units(tmp_path):
    changes = [
        {"add_fuel_stock": "Tank", "stations": "Gas", "capacity_tj": 100, "delivery_tj_per_week": 20},
        {"add_pumped_storage": "Pond", "node": "N", "generate_mw": 20, "pump_mw": 20, "capacity_gwh": 50},
        {"add_variable": "Hill", "node": "N", "capacity_mw": 30, "profile": "wind", "fixed_nzd_per_year": 1e6},
    ]
    figures = drawn(solve(tmp_path, finite(3), {"changes": changes}))
    assert {"Tank", "TJ", "Pond", "GWh"} <= words(figures["stocks"])
    assert {"Hill", "$ million over the horizon"} <= words(figures["earnings"])
    assert "Synthetic wind" in words(figures["generation"])


def test_a_long_horizon_from_mid_year_is_labelled_by_calendar_week(tmp_path):
    run = solve(tmp_path, finite(60), {"start": {"week": 45}, "training": {"iterations": 1}})
    (axes,) = drawn(run)["storage"].axes
    assert {tick.get_position()[0]: tick.get_text() for tick in axes.get_xticklabels()} == {
        9: "1",
        22: "14",
        35: "27",
        48: "40",
    }


def test_names_stay_plain_text(tmp_path):
    lake, fuel = r"_Taupō_$\oops$", "_$bio$"
    run = solve(
        tmp_path,
        finite(2),
        reservoirs=FILES["reservoirs"].replace("Lake", lake),
        reservoir_limits=weekly(f"{lake} MAX_LEVEL", 100),
        hydro_stations=FILES["hydro_stations"].replace("Lake", lake),
        inflows=inflows({2019: 20}, lake),
        **{name: FILES[name].replace("gas", fuel) for name in ("thermal_stations", "thermal_fuel_costs")},
    )
    figures = drawn(run)
    assert r"Taupō $\oops$" in words(figures["lake-water-values"])
    assert "$bio$" in words(figures["generation"].legends[0])


def test_convergence_shows_the_end_whatever_the_start(tmp_path):
    tables = RunTables(solve(tmp_path, NO_SIMULATION, {"training": {"iterations": 12}}).layout)
    tables.convergence["lower_bound_nzd"] = [-5e12, 90e6, 98e6, 99e6, 99e6, 99e6]
    tables.convergence["delta_nzd"] = [7e12, 110e6, 100e6, 100e6, 100e6, 100e6]
    whole, end = (axes.get_ylim() for axes in RUN_FIGURES["convergence"](tables).axes)
    assert -50 < whole[0] < 90 and 110 < whole[1] < 250
    assert 97 < end[0] < 98 and 100 < end[1] < 101


def test_files_repeat_exactly_and_none_goes_stale(tmp_path):
    run = solve(tmp_path, finite(2), NO_SIMULATION)
    steps.plot(run.layout)
    first = files(run)
    names = ("water-values", "lake-water-values", "convergence")
    assert set(first) == {f"{name}.{suffix}" for name in names for suffix in ("png", "pdf")}
    assert first["convergence.png"].startswith(b"\x89PNG") and b"CreationDate" not in first["convergence.pdf"]

    shutil.copy(run.layout.run / "figures/convergence.png", run.layout.run / "figures/storage.png")
    with rc_context({"font.size": 20, "lines.marker": "x"}):
        steps.plot(run.layout)
    assert files(run) == first


@pytest.mark.parametrize("synthetic", [True, False])
def test_figures_say_when_data_are_synthetic(tmp_path, monkeypatch, synthetic):
    run, saved = solve(tmp_path, finite(1), NO_SIMULATION), []
    path = run.layout.run / "summary.json"
    write_json(read_json(path) | {"synthetic_data": synthetic}, path)
    monkeypatch.setattr(style, "_save", lambda figure, stem: saved.append(figure))
    steps.plot(run.layout)
    assert {"synthetic data" in words(figure) for figure in saved} == {synthetic}


def test_every_figure_has_a_caption():
    assert list(CAPTIONS) == [*RUN_FIGURES, *STUDY_FIGURES, *FOSTER_FIGURES]


def test_plots_load_no_solver_and_captions_nothing_heavy():
    script = """
import sys
import perennial.plots.captions
print(sorted({"matplotlib", "numpy", "pandas"} & set(sys.modules)))
from perennial import steps
from perennial.plots import comparison, foster, report, run_figures as run
print(sorted({"numba", "pyomo"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["[]", "[]"]
