"""A miniature study, run once from a built wheel, in folders whose names have spaces."""

import compileall
import os
import re
import shutil
import signal
import subprocess
import sys
import zipfile
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml
from folders import write_folder

from perennial.digests import PACKAGE

CHECKOUT = Path(__file__).parents[2]
DEFAULTS = {
    "data": "tiny deck",
    "training": {"iterations": 40, "J": 10, "evaluation_years": 20, "checkpoint_seconds": 0},
    "simulation": {"years": 4},
}
SCENARIOS = {
    "Taupō 1.5 (now), R&D $HOME": {
        "horizon": {"kind": "finite", "weeks": 3, "terminal": "results/base/independent/J10"}
    },
    "base": {"export": {"csv": True, "jade_cuts": True}},
}


@dataclass
class Site:
    """An installed package, and a study beside it."""

    root: Path
    output: str = ""

    @property
    def package(self):
        return self.root / "site packages" / "perennial"

    @property
    def study(self):
        return self.root / "my study"

    @property
    def base(self):
        return self.study / "results/base/independent/J10"

    def configure(self, scenarios):
        config = {"defaults": DEFAULTS, "scenarios": scenarios}
        (self.study / "study.yaml").write_text(yaml.safe_dump(config, sort_keys=False))

    def start(self, module, *arguments, preexec_fn=lambda: None):
        """Start `perennial` or `snakemake`, in a process group of its own."""
        call = ["-c", "from perennial.cli import main; main()"] if module == "perennial" else ["-m", module]
        own = ["--cores", "16", "--configfile", "study.yaml"] if module == "snakemake" else []

        def prepare_child():
            signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job ignores it, and so would its children
            preexec_fn()

        return subprocess.Popen(
            [sys.executable, *call, *map(str, arguments), *own],
            cwd=self.study,
            env=os.environ | {"PYTHONPATH": str(self.package.parent), "XDG_CACHE_HOME": str(self.root / "cache")},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            preexec_fn=prepare_child,
        )

    def run(self, module, *arguments, status=0, **options):
        process = self.start(module, *arguments, **options)
        output = process.communicate()[0]
        assert process.returncode == status, output
        return output

    def planned(self, *arguments):
        """The number of jobs for each rule that would run."""
        output = self.run("snakemake", "--dry-run", *arguments)
        return {rule: int(count) for rule, count in re.findall(r"^(?!all|total)(\w+) +(\d+)$", output, re.MULTILINE)}


def install_wheel(folder):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(build, cwd=CHECKOUT, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder)
    # With the checkout's compiled kernel, which Numba accepts for sources of the same age.
    for source in PACKAGE.rglob("*.py"):
        shutil.copystat(source, folder / "perennial" / source.relative_to(PACKAGE))
    for cache in PACKAGE.rglob("__pycache__"):
        shutil.copytree(cache, folder / "perennial" / cache.relative_to(PACKAGE))
    compileall.compile_dir(folder / "perennial", quiet=1)  # as pip would; it spares each job half a second


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """Trains and simulates the base scenario in this process on two threads, and gives its folder."""
    from perennial import steps
    from perennial.runs.layout import Layout
    from perennial.runs.loading import make_case
    from perennial.settings.load import merge, parse_settings

    data = write_folder(tmp_path_factory.mktemp("deck"))

    def solve(overrides, folder=None):
        settings = parse_settings(merge(DEFAULTS, {"data": data}, overrides))
        layout = Layout.within(folder or tmp_path_factory.mktemp("run"))
        steps.store_case(make_case(settings), layout)
        steps.train(settings, layout, threads=2)
        steps.simulate(settings, layout)
        return layout.run

    return solve


@pytest.fixture(scope="session")
def reference(unbroken):
    return unbroken({})


@pytest.fixture(scope="session")
def finished(tmp_path_factory, reference):
    site = Site(tmp_path_factory.mktemp("site"))
    install_wheel(site.package.parent)
    write_folder(site.study / DEFAULTS["data"])
    site.run("perennial", "init", ".")
    site.configure(SCENARIOS)
    site.output = site.run("snakemake")
    return site


@pytest.fixture
def site(finished, tmp_path):
    """A copy of the finished study and its package, for a test to edit."""
    return Site(shutil.copytree(finished.root, tmp_path / "copy"))


@pytest.fixture
def scenarios():
    return deepcopy(SCENARIOS)
