import re
import shutil
from dataclasses import replace
from html import unescape
from importlib.metadata import version

import pytest
from analysis.examples import finite, solve
from folders import fuel_costs

from perennial import steps
from perennial.analysis.study_table import study_rows
from perennial.files import read_json, write_json
from perennial.plots import style
from perennial.plots.answer import closing_lines
from perennial.plots.changes_in_words import _WORDS, in_words
from perennial.plots.comparison import STUDY_FIGURES
from perennial.settings.changes import VERBS
from perennial.settings.load import parse_settings

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

ESTIMATED = {"training": {"evaluation_years": 20}}
MARKUP = '_<script>alert("ō")</script> $\\x$'


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """6 GWh of gas at $50/MWh, then at $80/MWh."""
    folder = tmp_path_factory.mktemp("study")
    labelled = {"labels": {"policy": MARKUP}}
    return [
        solve(folder / "a", finite(2), ESTIMATED),
        solve(folder / "b", finite(2), ESTIMATED, labelled, scenario=MARKUP, thermal_fuel_costs=fuel_costs((8, 20, 0))),
    ]


def page(members, results):
    steps.write_report(members, results)
    return (results / "report.html").read_text(encoding="utf-8")


def rows(html):
    cells = (re.findall(r"<td.*?>(.*?)</td>", row, re.S) for row in html.split("<tr>"))
    return [[" ".join(unescape(re.sub("<.*?>", " ", cell)).split()) for cell in row] for row in cells if row]


def test_the_tables_hold_the_answer(runs, tmp_path):
    _, lead, _, security, _, outcomes, *_, base, dear = rows(page(runs, tmp_path))
    assert lead == [
        "0.480 ± 0.000 over 2 weeks, with the terminal cost +0.180 against base",
        *["none in 3 years"] * 2,
        "3 ± 0",
        "80 ± 0",
    ]
    assert base[4] == "base"
    assert dear == [
        "0.480",
        "0.480 ± 0.000 over 2 weeks, with the terminal cost",
        "0.480 ± 0.000",
        "0.00%",
        "+0.180 +0.180 to +0.180",
        "+0.180 to +0.180",
    ]
    assert security == ["none seen", "none seen", "none seen", "3"]
    assert outcomes == ["70.0%", "70.0%", "3", "0.0", "80.0", "80.0"]


def test_a_difference_between_unlike_blocks_is_flagged(runs, tmp_path):
    finer = solve(tmp_path, finite(2), ESTIMATED, {"model.blocks": [20, 148]}, scenario="finer")
    members = [*runs, finer]
    assert "finer: it has blocks of 20, 148 hours, and the base the folder's own blocks." in unescape(
        page(members, tmp_path)
    )
    flagged = [line for line in closing_lines(study_rows(members), tmp_path).splitlines() if "unlike" in line]
    assert [line.split()[0] for line in flagged] == ["finer"]


def test_it_opens_with_a_row_for_each_scenario_and_ends_with_the_method(runs, tmp_path):
    told = {"scenario": "dear", "title": "Dear gas", "description": "Gas costs <more>."}
    members = [runs[0], replace(runs[0], J=7), replace(runs[1], **told)]
    steps.plot_comparison(members, tmp_path)
    opening, _, rest = unescape(page(members, tmp_path)).partition("<img")
    assert (
        "The scenario “base” costs an estimated $300,000 to run over 2 weeks, with the terminal cost, and has no "
        "forced cuts in 3 simulated years. Each policy's estimated cost is "
        "within 0.0% of a proven lower bound, and the sign of every difference is settled."
    ) in opening
    assert re.search(rf"Made on \d{{4}}-\d\d-\d\d by Perennial {version('perennial-sddp')}", opening)
    assert (
        re.findall(r'<a href="#run-\d">(.*?)</a>', opening) == ["base", "Dear gas"] and "Gas costs <more>." in opening
    )
    before, _, method = rest.partition("<h2>Method</h2>")
    assert "J = 7" in method and "Lower bound" in method and "Lower bound" not in opening + before


def test_the_page_stands_alone_and_escapes_names(runs, tmp_path):
    steps.plot(runs[1].layout)
    steps.plot_comparison(runs, tmp_path)
    html = page(runs, tmp_path)
    assert "<script" not in html
    assert MARKUP in unescape(html)
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)"', html)} == {"data:", "#run-"}
    assert "url(" not in html and "@import" not in html
    assert html.count("<img") == len(STUDY_FIGURES.keys() - {"sweeps", "sweep-plans", "inflow-models"}) + len(
        list((runs[1].layout.run / "figures").glob("*.png"))
    )
    assert "converged" not in html and "ynthetic" not in html
    assert html == page(runs, tmp_path)


@pytest.mark.parametrize(
    ("fields", "flag"),
    [
        ({"converged": False, "gap": 0.05}, "its gap of 5.00% is above 3%"),
        ({"converged": False, "gap": 0.009, "gap_target": 0.01}, "misses the target of 1.00%"),
        ({"converged": False, "lower_bound_proven": False}, "its lower bound is not proven"),
        ({"converged": None, "gap": None, "risk_averse": True}, "a risk-averse run has no gap"),
        ({"synthetic_data": True, "synthetic_series": "time series"}, "The time series of doubtful are generated"),
    ],
)
def test_doubts_are_flagged_before_the_answer(runs, tmp_path, fields, flag):
    layout = replace(runs[0].layout, run=shutil.copytree(runs[0].layout.run, tmp_path / "run"))
    write_json(read_json(layout.run / "summary.json") | fields, layout.run / "summary.json")
    html = page([runs[0], replace(runs[0], scenario="doubtful", layout=layout)], tmp_path)
    assert flag in html[: html.index("<table")]


def test_a_study_with_nothing_to_show_leaves_no_old_figures(tmp_path):
    bare = {"training": {"iterations": 1, "risk": {"weight": 0.5, "tail": 0.5}}, "simulation": {"years": 0}}
    run = solve(tmp_path, bare)
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures/scenario-costs.png").touch()
    steps.plot_comparison([run], tmp_path)
    assert list((tmp_path / "figures").iterdir()) == []
    assert rows(page([run], tmp_path))[-2][:3] == ["\N{EN DASH}"] * 3


def test_runs_of_different_horizons_share_a_page(runs, tmp_path, monkeypatch):
    members = [solve(tmp_path, {"start": {"week": 45}, "inflows": {"model": "markov"}}), runs[1]]
    saved = {}
    monkeypatch.setattr(style, "_save", lambda figure, stem: saved.update({stem.name: figure}))
    steps.plot_comparison(members, tmp_path)
    yearly, two_weeks = (label.get_text() for label in saved["scenario-costs"].axes[0].get_yticklabels())
    assert yearly == "base, Markov"
    assert two_weeks.endswith("(over 2 weeks, with the terminal cost)")
    html = page(members, tmp_path)
    assert "a year unless marked" in html
    assert rows(html.partition("Cost of operation")[2])[1][4] == "\N{EN DASH}"


def test_changes_are_told_in_words():
    changes = [
        {"retire": "Huntly_main_*"},
        {"add_variable": "W", "node": "NI", "capacity_mw": 500, "profile": "wind"},
        {"scale_demand": 1.3},
        {"fuel_price": "gas", "nzd_per_gj": 40, "weeks": "14-39"},
        {"add_battery": "B", "node": "SI", "power_mw": 20.5, "hours": 2},
    ]
    assert in_words(parse_settings({"changes": changes}).model_dump()["changes"], ["start.year to 2030"]) == (
        "Retires all of Huntly main; raises demand by 30%; prices gas at $40/GJ in weeks 14-39; builds 500 MW of wind "
        "at NI and 20.5 MW of batteries at SI; sets start.year to 2030."
    )


@pytest.mark.parametrize("verb", VERBS)
def test_every_kind_of_change_has_words(verb):
    fields = VERBS[verb].model_fields
    change = {
        key: 2.0 if "float" in str(field.annotation) else "x_y" for key, field in fields.items() if key != "weeks"
    }
    assert verb in _WORDS and re.fullmatch(r"[A-Z][^_{}]*\.", in_words([{verb: change[verb]} | change]))
