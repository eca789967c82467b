from pathlib import Path

import pytest
from folders import write_folder

from perennial import limits
from perennial.errors import InputError
from perennial.jade.folder import template_root
from perennial.jade.reader import read_system
from perennial.settings.changes import verb_of
from perennial.study.plan import load_study

SWEPT = """
defaults: {training: {J: 7}}
sweep: {J: [10, 50], inflows: [independent, markov]}
scenarios:
"""


def names(study):
    return [run.name for run in study.runs]


@pytest.mark.parametrize(
    ("scenario", "runs"),
    [
        ("", ["independent/J10", "independent/J50", "markov/J10", "markov/J50"]),
        ("{sweep: {J: [3]}}", ["independent/J3", "markov/J3"]),
        ("{training: {J: 4}}", ["independent/J4", "markov/J4"]),
        ("{inflows.model: markov}", ["markov/J10", "markov/J50"]),
        ("{training.J: 4, sweep: {J: 5, inflows: markov}}", ["markov/J5"]),
    ],
)
def test_a_scenario_overrides_the_sweep(study_of, scenario, runs):
    assert names(study_of(f"{SWEPT}  a: {scenario}")) == [f"a/{run}" for run in runs]


def test_without_scenarios_there_is_a_base(study_of):
    assert names(study_of("defaults: {training.J: 7}\nscenarios:")) == ["base/independent/J7"]


def test_forced_settings_override_scenarios_and_sweeps(study_of):
    study = study_of(
        SWEPT + "  a: {training.iterations: 9, sweep: {J: [3, 4]}}", set="training.iterations=2 training.J=1"
    )
    assert names(study) == ["a/independent/J1", "a/markov/J1"]
    assert {run.settings.training.iterations for run in study.runs} == {2}


def test_changes_of_a_scenario_follow_those_of_the_defaults(study_of):
    study = study_of("defaults: {changes: [{carbon_price: 1}]}\nscenarios: {a: {changes: [{retire: x}]}, b: {}}")
    verbs = [list(map(verb_of, run.settings.changes)) for run in study.runs]
    assert verbs == [["carbon_price", "retire"], ["carbon_price"]]


def test_the_config_overrides_a_run_file(study_of):
    write_folder("deck", run2="Maximum iterations, 80\nRandom seed, 5\n")
    study = study_of("defaults: {data: deck, training.seed: 6}\nscenarios: {a: {run_file: RUN2.csv}}")
    training = study.runs[0].settings.training
    assert (training.iterations, training.seed) == (80, 6)


def test_names_stay_as_typed(study_of):
    typed = ["2030", "1.10", "off", "007", "Taupō v1.5 (dry)", "100% renewable"]
    study = study_of("scenarios:\n" + "".join(f"  {name}: {{}}\n" for name in typed))
    assert [run.scenario for run in study.runs] == typed


@pytest.mark.parametrize(
    "name", ["", "..", "../up", "a/b", "a.", "-a", "_shared", "a{b}", "a;b", "$HOME", "x" * 101, "Figures", "BASE"]
)
def test_names_that_escape_or_collide_are_refused(study_of, name):
    with pytest.raises(InputError, match="scenarios: found the name"):
        study_of(f"scenarios: {{base: {{}}, '{name}': {{}}}}")


def test_every_fault_is_listed_once(study_of):
    with pytest.raises(InputError) as caught:
        study_of(
            "result: out\ndefaults: {simulation: {yeers: 1}}\nsweep: {J: [1, 2]}\n"
            "scenarios: {a: {sweep: {J: [0, 5]}}, b: {training: 3}, c: {}}"
        )
    assert sorted(fault.partition(": found")[0] for fault in caught.value.faults) == [
        "study.yaml: every scenario: simulation.yeers",
        "study.yaml: result",
        "study.yaml: scenario a: training.J",
        "study.yaml: scenario b: training",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "found nothing"),
        ("sweep: {J: [5, 5]}", "a value twice"),
        ("scenarios: {}", "found none"),
        ("scenarios: {a: [1]}", "expected a mapping of settings"),
        ("defaults: {sweep: {J: 1}}", "expected it at the top level"),
        ("scenarios: {a: {run_file: none.csv}}", "scenario a: none.csv"),
        (f"sweep: {{J: {list(range(1, limits.MAX_RUNS + 2))}}}", f"at most {limits.MAX_RUNS:,}"),
    ],
    ids=lambda value: value[:30],
)
def test_a_config_that_makes_no_study(study_of, text, message):
    with pytest.raises(InputError, match=message):
        study_of(text)


def test_later_files_override_earlier_ones(tmp_path):
    files = [tmp_path / "a.yaml", tmp_path / "b.yaml"]
    files[0].write_text("scenarios: {v1.0: {training: {J: 3, seed: 4}}}")
    files[1].write_text("scenarios: {v1.0: {training: {J: 5}}}")
    (run,) = load_study(files, {"results": "out"}, tmp_path).runs
    assert (run.layout.run, run.settings.training.seed) == (Path("out/v1.0/independent/J5"), 4)


def test_the_default_study_fits_the_built_in_system(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runs = {run.scenario: run.settings for run in load_study([], {}, template_root()).runs}
    with_coal = [name for name, each in runs.items() if "coal" in set(read_system(each).thermal.fuel)]
    assert with_coal == ["base", "gas-short", "onslow"] and runs["what-to-build"].has_candidates


def test_the_reports_study_fits_its_deck(decks):
    root = template_root()
    study = load_study([root / "config/foster-2018.yaml"], {"set": [f"data={decks / 'test2'}"]}, root)
    coal_mw = {}
    for scenario in ("four-coal", "base", "no-coal"):
        system = read_system(study.run(f"{scenario}/independent/J500").settings)
        available = system.availability.query("stage == 1").groupby("station").available_mw.max()
        coal_mw[scenario] = available.filter(like="Huntly_main").sum()
        assert len(system.lakes) == 7
    assert coal_mw == {"four-coal": 1000, "base": 500, "no-coal": 0}
