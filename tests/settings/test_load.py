import contextlib
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from jade.examples import faults_of

from perennial.errors import InputError
from perennial.section import Section
from perennial.settings.load import merge, parse_assignments, parse_section, parse_settings, read_yaml
from perennial.settings.run_keys import Settings, Training


def test_every_fault_names_its_key():
    mapping = {"J": 3, "training": {"J": "x", "iteratons": 3, "seed": True}, "horizon.kind": "discounted"}
    assert faults_of(parse_settings, mapping, "study.yaml") == [
        "study.yaml: horizon: expected horizon.discount for kind discounted",
        "study.yaml: training.J: found 'x', expected a whole number",
        "study.yaml: training.seed: found True, expected a value other than true or false",
        "study.yaml: training.iteratons: found the unknown key 'iteratons', expected a known one; "
        "did you mean 'iterations'?",
        "study.yaml: J: found the unknown key 'J', expected a known one; did you mean 'training.J'?",
    ]


def test_any_section_can_be_parsed():
    class Study(Section):
        plans: dict[str, Training | None]

    assert parse_section(Study, {"plans": {"a": {"J": 5}}}).plans["a"].J == 5
    (fault,) = faults_of(parse_section, Study, {"plans": {"a": {"sead": 1}}})
    assert fault == "plans.a.sead: found the unknown key 'sead', expected a known one; did you mean 'seed'?"


def test_merge():
    first = {"training": {"J": 1, "seed": 2}, "changes": [1], "start.storage_gl": {"St. Anne": 1}}
    second = {"training.J": 3, "changes": [2], "start.storage_gl.Mt. Ida": 2}
    assert merge(first, second) == {
        "training": {"J": 3, "seed": 2},
        "changes": [2],
        "start": {"storage_gl": {"St. Anne": 1, "Mt. Ida": 2}},
    }
    assert first["training"] == {"J": 1, "seed": 2}


def test_assignments():
    texts = ["training.gap=1e-3", "training.J = 010", "changes=[{retire: X}]", "data=2019", "labels.policy=a: #b"]
    assert parse_assignments([*texts, "data_scenario=null", "export.csv=yes"]) == {
        "training": {"gap": 0.001, "J": 10},
        "changes": [{"retire": "X"}],
        "data": "2019",
        "labels": {"policy": "a: #b"},
        "data_scenario": None,
        "export": {"csv": True},
    }
    assert "expected KEY=VALUE" in faults_of(parse_assignments, ["training.J"])[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1257"])
def test_yaml_in_the_usual_encodings(tmp_path, encoding):
    text = "a: &a\r\n\u00a0\u00a0lake: Taupō\r\nb: {<<: *a, day: 2030-01-01}\r\n"
    (tmp_path / "c.yaml").write_bytes(text.replace("\u00a0", " " if "cp" in encoding else "\u00a0").encode(encoding))
    assert read_yaml(tmp_path / "c.yaml") == {"a": {"lake": "Taupō"}, "b": {"lake": "Taupō", "day": "2030-01-01"}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3\n", "line 3, column 1: found the key 'a' again, expected it only on line 1"),
        ("a:\n\tb: 1\n", "indent with spaces, not tabs"),
        ("retire: *_g1\n", "put a pattern that begins with * in quotes"),
        ("- 1\n", "expected lines of `key: value`"),
        ("a: &a [*a]\n", "at most 30 levels"),
        ("a: !!python/name:os.getcwd\n", "line 1"),
    ],
)
def test_bad_yaml(tmp_path, text, message):
    (tmp_path / "c.yaml").write_text(text)
    assert message in faults_of(read_yaml, tmp_path / "c.yaml")[0]


KEYS = st.sampled_from([*Settings.model_fields, "J", "kind", "storage_gl", "add_fixed", "output_mw", "a.b", 1, None])
VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=6,
)


@given(VALUES)
def test_any_value_gives_settings_or_our_error(value):
    with contextlib.suppress(InputError):
        assert isinstance(parse_settings(value), Settings)


def test_the_workflow_can_load_settings_without_pandas():
    code = "import sys, perennial.settings.load, perennial.jade.folder; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
