"""A study's runs, and the job that each step makes of them."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from perennial.errors import InputError
from perennial.settings.load import merge
from perennial.settings.study_keys import StudyConfig
from perennial.study.config import parse_config, read_config
from perennial.study.contents import input_digests, named_digest, training_digests
from perennial.study.jobs import Job
from perennial.study.links import link_runs
from perennial.study.planned import PlannedRun
from perennial.study.published import DECKS, DOWNLOADS, deck_files
from perennial.study.scenarios import Scenario, expand_scenarios
from perennial.study.slices import settings_slice

DEFAULT_CONFIG = Path("config/config.yaml")


class Study:
    def __init__(self, config: StudyConfig, scenarios: Sequence[Scenario]) -> None:
        self.config = config
        self.runs = [
            PlannedRun(s.name, each, config.results, s.swept_from, s.point, s.title, s.description)
            for s in scenarios
            for each in s.runs
        ]
        self._links = link_runs(self.runs)
        self._served: dict[tuple[str, str], list[PlannedRun]] = defaultdict(list)
        for run in self.runs:
            for step, key in [*run.keys.items(), ("", run.name)]:
                self._served[step, key].append(run)

    def run(self, name: str) -> PlannedRun:
        return self.sharing("", name)[0]

    def sharing(self, step: str, key: str) -> list[PlannedRun]:
        if (step, key) not in self._served:
            raise InputError(f"found {key!r}, expected a run of this study, such as {self.runs[0].name!r}")
        return self._served[step, key]

    def downloads(self, run: PlannedRun) -> list[Path]:
        data = run.settings.data
        named = (name for name in DECKS if data and data.resolve() == (DOWNLOADS / name).resolve())
        return [file for name in named for file in deck_files(name)]

    def earlier_results(self, run: PlannedRun) -> list[Path]:
        return list(self._links[run.name].values())

    def file_digests(self, step: str, run: PlannedRun) -> dict[str, str]:
        """Of the files that the step reads and that no job makes."""
        if step == "read_inputs" and not self.downloads(run):
            return input_digests(run.settings)
        if step == "train":
            outside = {key: path for key, path in run.saved_cuts.items() if key not in self._links[run.name]}
            return training_digests(outside, run.settings.training.sequences)
        if step == "write_outlook" and run.settings.outlook:
            return named_digest(run.settings.outlook.storage_file)
        return {}

    def training_threads(self, run: PlannedRun, cores: int) -> int:
        """Runs side by side use the cores better than the threads of one run do."""
        return max(1, min(run.settings.training.lanes, cores // len(self.runs)))

    def simulation_threads(self, run: PlannedRun, cores: int) -> int:
        """Only the hourly replay uses more than one. A job that took every core would wait for all the others."""
        replays = [each.settings.simulation.hourly_years > 0 for each in self.runs]
        shares = sum(replays) + (not all(replays))
        return max(1, min(run.settings.simulation.hourly_years, cores // shares))

    def comparison_job(self, step: str) -> Job:
        return Job(step=step, label=step, members=[run.member for run in self.runs], results=self.config.results)


def run_job(step: str, served: Sequence[PlannedRun]) -> Job:
    """The job of one run, or of all that share the step's result."""
    run = served[0]
    settings = settings_slice(step, served[0].settings)
    if step == "train":
        settings = merge(settings, {"training.checkpoint_seconds": run.settings.training.checkpoint_seconds})
    label = ", ".join(dict.fromkeys(each.scenario for each in served)) if step in run.keys else run.name
    return Job(step=step, label=label, settings=settings, layout=run.layout)


def load_study(files: Sequence[Path], overrides: Mapping[str, Any], home: Path) -> Study:
    """`home` holds the workflow, with the default config and the built-in systems, which are found from anywhere."""
    files = files or [DEFAULT_CONFIG if DEFAULT_CONFIG.exists() else home / DEFAULT_CONFIG]
    config, faults = parse_config(read_config(files, overrides))
    named = config.defaults.get("data")
    if (
        isinstance(named, str)
        and not Path(named).exists()
        and Path(named).parent == Path("data")
        and (home / named).is_dir()
    ):
        config = config.model_copy(update={"defaults": config.defaults | {"data": str(_near(home / named))}})
    data = home / "data" / "nz"
    try:
        study = Study(config, expand_scenarios(config, _near(data) if data.is_dir() else None))
    except InputError as error:
        faults += error.faults
    if faults:
        raise InputError(*(f"{_near(files[-1])}: {fault}" for fault in faults))
    return study


def _near(path: Path) -> Path:
    try:
        return Path(os.path.relpath(path))
    except ValueError:  # on another drive
        return path
