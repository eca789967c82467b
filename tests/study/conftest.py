from pathlib import Path

import pytest

from perennial.study.plan import load_study


@pytest.fixture
def study_of(tmp_path, monkeypatch):
    """Loads a config's text as the workflow does, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def load(text, **overrides):
        Path("study.yaml").write_text(text, encoding="utf-8")
        return load_study([Path("study.yaml")], overrides, tmp_path)

    return load
