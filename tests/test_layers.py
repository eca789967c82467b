"""Imports go one way."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import perennial

PACKAGE = Path(perennial.__file__).parent
BASE = {"arrays", "console", "digests", "errors", "files", "limits", "progress"}
LAYERS = ["text", "settings", "inputs", "inflows", "lp", "model", "sddp", "runs", "analysis", "plots", "outlooks"]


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


@pytest.mark.parametrize("layer", ["lp", "sddp"])
def test_the_method_knows_nothing_of_lakes_tables_or_files(layer):
    assert not imported_by(layer).keys() & {"inputs", "inflows", "model", "files", "pandas", "pyarrow", "pyomo"}


def test_only_the_workflow_knows_snakemake():
    assert "snakemake" not in imported_by(".")


def test_building_a_model_does_not_load_the_bulk_of_scipy_or_spoil_it():
    code = """
import sys, perennial
perennial.load_case(None, {"horizon": {"kind": "finite", "weeks": 1}})
assert not {"scipy.stats", "scipy.integrate"} & sys.modules.keys()
from pyomo.common.dependencies import scipy
assert scipy.stats.norm.cdf(0) == 0.5
assert scipy.integrate.trapezoid([1, 3]) == 2
"""
    subprocess.run([sys.executable, "-c", code], check=True)
