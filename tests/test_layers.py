"""Imports go one way."""

import ast
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import perennial

PACKAGE = Path(perennial.__file__).parent
BASE = {"arrays", "board", "colours", "console", "digests", "errors", "files", "limits", "progress", "section"}
LAYERS = ["engine", "text", "sheets", "system", "components", "settings", "inflows", "model", "jade", "simulation"]
LAYERS += ["runs", "analysis", "plots", "outlooks", "backcasts", "own_models", "study"]


def imported_by(folder):
    names = set()
    for path in (PACKAGE / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                names |= {f"{node.module}.{alias.name}" for alias in node.names}
    return {name.removeprefix("perennial.").split(".")[0]: name.startswith("perennial.") for name in names}


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_before_it(layer):
    own = {name for name, is_ours in imported_by(layer).items() if is_ours}
    assert own <= BASE | set(LAYERS[: LAYERS.index(layer) + 1])


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)


def test_the_engine_knows_nothing_of_lakes_tables_or_files():
    assert not imported_by("engine").keys() & {"files", "pandas", "pyarrow"}
    text = " ".join(path.read_text(encoding="utf-8") for path in (PACKAGE / "engine").rglob("*.py"))
    assert not re.findall(r"(?i)\b(?:lakes?|water|inflows?|rivers?|weeks?|jade)\b", text)


def test_no_two_modules_share_a_name():
    names = Counter(path.stem for path in PACKAGE.rglob("*.py") if path.stem != "__init__")
    # Users' copies of the workflow import `analysis.names`.
    assert {name for name, count in names.items() if count > 1} == {"names"}


def test_only_the_workflow_knows_snakemake():
    assert "snakemake" not in imported_by(".")


def test_the_command_s_help_loads_no_numerical_library():
    code = "import sys, perennial.cli; assert not {'numpy', 'pandas', 'pydantic'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", code], check=True)
