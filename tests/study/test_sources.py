import subprocess
import sys

import pytest

from perennial.digests import PACKAGE
from perennial.study.sources import source_parts


@pytest.mark.parametrize(
    ("step", "used", "unused"),
    [
        ("read_inputs", ["components/lakes.py", "text/decoding.py"], ("engine/", "model/build.py", "inflows/chain")),
        ("fit_inflows", ["inflows/spread.py"], ("engine/", "components/", "jade/")),
        ("build_model", ["components/hydro.py"], ("engine/lp/kernel.py", "engine/sddp/", "inflows/", "jade/")),
        ("train", ["engine/lp/simplex.py", "engine/sddp/horizons/average.py"], ("plots/", "analysis/", "simulation/")),
        ("simulate", ["simulation/result_tables.py"], ("plots/", "analysis/", "runs/training.py")),
    ],
)
def test_a_step_depends_on_its_own_source(step, used, unused):
    parts = source_parts("perennial.steps", step)
    assert set(used) <= set(parts)
    assert not [part for part in parts if part.startswith(unused)]


def test_no_module_that_python_imports_is_missed():
    parts = source_parts("perennial.steps", "train")
    modules = ["perennial." + part.removesuffix(".py").replace("/", ".").removesuffix(".__init__") for part in parts]
    code = f"import sys, {', '.join(modules)}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    others = {name for name in loaded if name.startswith("perennial.")} - set(modules)
    packages = {name for name in others if PACKAGE.parent.joinpath(*name.split(".")).is_dir()}
    assert all(name.startswith("perennial.settings.") for name in others - packages)


def test_every_template_belongs_to_a_step():
    files = [path for path in PACKAGE.glob("*/**/*") if path.is_file() and "__pycache__" not in path.parts]
    templates = {path.relative_to(PACKAGE).as_posix() for path in files if path.suffix != ".py"}
    assert templates <= {part for step in ("plot", "write_report") for part in source_parts("perennial.steps", step)}
