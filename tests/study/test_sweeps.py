import re
from dataclasses import replace

import pytest
from analysis.examples import finite, solve
from folders import fuel_costs

from perennial import steps
from perennial.analysis.study_table import study_rows
from perennial.errors import InputError
from perennial.plots import style
from perennial.plots.answer import closing_lines
from perennial.study.slices import settings_slice

POND = "{add_pumped_storage: Pond, node: N, generate_mw: 1, pump_mw: 1, capacity_gwh: 9, fixed_nzd_per_year: 5}"
DEFAULTS = f"defaults: {{changes: [{{carbon_price: 1}}, {POND}]}}\n"


@pytest.mark.parametrize(
    "sweep",
    [
        "{changes.Pond.capacity_gwh: [10, 2.5]}",
        "{changes.add_pumped_storage.capacity_gwh: [10, 2.5]}",
        "{changes.capacity_gwh: [10, 2.5]}",
        "{'changes[1].capacity_gwh': [10, 2.5]}",
        "{changes: {pond: {capacity_gwh: [10, 2.5]}}}",
    ],
)
def test_a_number_in_a_change(study_of, sweep):
    runs = study_of(f"{DEFAULTS}scenarios: {{big: {{sweep: {sweep}}}}}").runs
    assert [run.name for run in runs] == [f"big (capacity_gwh {gwh})/independent/J20" for gwh in (10, 2.5)]
    assert [run.settings.changes[1].capacity_gwh for run in runs] == [10, 2.5]


def test_any_settings_together_and_a_scenario_s_own_value(study_of):
    sweep = "sweep: {changes.carbon_price: [50, 90], training.seed: [1], training.J: 5}\n"
    runs = study_of(DEFAULTS + sweep + "scenarios: {a: {}, b: {training.seed: 7}}").runs
    names = [
        "a (carbon_price 50 + seed 1)",
        "a (carbon_price 90 + seed 1)",
        "b (carbon_price 50)",
        "b (carbon_price 90)",
    ]
    assert [run.name for run in runs] == [f"{name}/independent/J5" for name in names]
    assert [run.settings.training.seed for run in runs] == [1, 1, 7, 7]


def test_a_new_value_leaves_the_others_as_they_were(study_of):
    before, after = (
        study_of(f"{DEFAULTS}sweep: {{changes.carbon_price: {values}}}").runs for values in ([50], [20, 50])
    )
    assert (before[0].layout, before[0].settings) == (after[1].layout, after[1].settings)


def test_a_new_price_of_capital_needs_no_training(study_of):
    dearer = DEFAULTS.replace("year: 5", "year: 6").replace("]}", "], capital.rate: 0.1}")
    before, after = (study_of(text).runs[0] for text in (DEFAULTS, dearer))
    assert before.layout == after.layout
    steps = ("read_inputs", "train", "simulate", "analyse")
    assert [
        step for step in steps if settings_slice(step, before.settings) != settings_slice(step, after.settings)
    ] == ["analyse"]


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ("{changes.Pund.pump_mw: [1]}", "found 0 such changes.*did you mean 'Pond'"),
        ("{changes.Pond.pump: [1]}", "did you mean 'pump_mw'"),
        ("{training.sede: [1]}", "did you mean 'seed'"),
        ("{training.seed: [1, 1]}", "a value twice"),
        ("{training.seed: [-1]}", "training.seed: found -1"),
        ("{training.seed: []}", "at least one value"),
        ("{data: [a/b, a_b]}", "expected one unlike"),
    ],
)
def test_faults(study_of, sweep, message):
    with pytest.raises(InputError, match=message):
        study_of(f"{DEFAULTS}sweep: {sweep}")


def test_points_are_compared_like_with_like_and_drawn(tmp_path, monkeypatch):
    given, members, saved = (finite(2), {"training.evaluation_years": 20}), [], {}
    for price in (8, 5):
        run = solve(tmp_path / str(price), *given, thermal_fuel_costs=fuel_costs((price, 20, 0)))
        members += [
            replace(run, scenario=f"{name} {price}", swept_from=name, point={"gas": price}) for name in ("base", "b")
        ]
    rows = study_rows(members)
    assert [row["base_scenario"] for row in rows] == ["base 8", "base 8", "base 8", "base 5"]
    assert [row["swept_value"] for row in rows] == [8, 8, 5, 5]
    monkeypatch.setattr(style, "_save", lambda figure, stem: saved.update({stem.name: figure}))
    steps.plot_comparison(members, tmp_path)
    assert saved["sweeps"].axes[0].lines[0].get_xydata().ravel().tolist() == pytest.approx([5, 0.3, 8, 0.48])
    labels = [label.get_text() for label in saved["scenario-totals"].axes[0].get_yticklabels()]
    assert labels == ["b 8\nagainst base 8", "base 5\nagainst base 8", "b 5\nagainst base 5"]
    assert re.search(r"^b 5 .*against base 5", closing_lines(rows, tmp_path), re.MULTILINE)
