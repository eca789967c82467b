import runpy
from pathlib import Path

import pytest

from perennial.errors import InputError
from perennial.settings.load import parse_section, parse_settings
from perennial.settings.study_keys import StudyConfig
from perennial.study.config import parse_config

DOCS = Path(__file__).parents[2] / "docs"


def test_one_swept_value_needs_no_list():
    sweep = parse_section(StudyConfig, {"sweep": {"J": 5, "inflows": "markov"}}).sweep
    assert (sweep.J, sweep.inflows) == ([5], ["markov"])


def test_forced_settings_are_split_as_a_shell_would():
    config = parse_section(StudyConfig, {"set": "training.J=5 'data=my folder'"})
    assert config.set == ["training.J=5", "data=my folder"]


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"senarios": {}}, "did you mean 'scenarios'"),
        ({"sweep": {"j": [1]}}, "sweep.j: found the unknown key"),
        ({"sweep": {"J": []}}, "at least one value"),
        ({"results": "out/{x}"}, "results: found .* expected a path without"),
        ({"scenarios": ["base"]}, "scenarios: found .* expected a mapping"),
    ],
)
def test_faults_name_their_key(config, message):
    with pytest.raises(InputError, match=message):
        parse_section(StudyConfig, config)


def test_the_settings_page_follows_the_schema():
    render = runpy.run_path(str(DOCS / "generate_settings.py"))["render"]
    assert (DOCS / "settings.md").read_text(encoding="utf-8") == render(), "run `make docs`"


def test_a_year_may_name_a_folder():
    config, faults = parse_config({"results": 2024, "deck": 2024})
    assert (config.results, config.deck, faults) == (Path("2024"), "2024", [])
    assert parse_settings({"data": 2024, "data_scenario": 2030}).data_scenario == "2030"
