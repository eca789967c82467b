"""A trained run on disk, with the case that it was trained on."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from perennial.components.shedding import SHED
from perennial.engine.options import Risk
from perennial.engine.sddp.training.trust import has_converged
from perennial.errors import InputError
from perennial.files import read_json
from perennial.inflows.outcomes import InflowModel
from perennial.model.case import Case
from perennial.model.planned_weeks import planned_case
from perennial.model.stock_policy import StockPolicy
from perennial.model.week import load_weeks
from perennial.runs.build_table import read_build
from perennial.runs.layout import POLICY_FILE, PROVENANCE_FILE, TRAINING_FILE, Layout, require_whole_run
from perennial.settings.load import parse_settings
from perennial.settings.run_keys import Settings
from perennial.system.stocks import FUEL, places_of
from perennial.system.system import System

_OF_THE_CASE = ("data", "data_scenario", "changes", "start", "horizon", "inflows", "model", "capital", "jade", "labels")


@dataclass(frozen=True, eq=False)
class StoredRun:
    layout: Layout
    data: Path | None = None
    """The input folder, where the run has no copy of its inputs and the folder has moved."""
    blackout_nzd_per_mwh: float | None = None
    """In place of the run's own."""

    @cached_property
    def policy(self) -> StockPolicy:
        return StockPolicy.load(self.layout.run / POLICY_FILE)

    @cached_property
    def record(self) -> dict[str, Any]:
        return read_json(self.layout.run / TRAINING_FILE)

    @cached_property
    def summary(self) -> dict[str, Any]:
        trained = self.record["summary"]
        return {**trained, "converged": has_converged(trained), "risk_averse": not self.risk.neutral}

    @property
    def risk(self) -> Risk:
        return Risk(**self.record["provenance"]["settings"]["training"]["risk"])

    @cached_property
    def settings(self) -> Settings:
        stored = self.record["provenance"]["settings"]
        others = {"training.solver": stored["training"]["solver"]}
        if not places_of(self.policy.stocks, FUEL):  # the first release ignored a folder's fuel stores
            others["model.fuel_stocks"] = False
        if price := self.blackout_nzd_per_mwh or self._simulation_settings().get("blackout_nzd_per_mwh"):
            others["simulation.blackout_nzd_per_mwh"] = price
        return parse_settings({key: stored[key] for key in _OF_THE_CASE if key in stored} | others)

    def _simulation_settings(self) -> dict[str, Any]:
        """A study's training knows nothing of them."""
        analysed = self.layout.run / PROVENANCE_FILE
        provenance = read_json(analysed) if analysed.is_file() else self.record["provenance"]
        return dict(provenance["settings"].get("simulation", {}))

    @cached_property
    def inflows(self) -> InflowModel:
        return InflowModel.load(self.layout.inflows) if self.layout.inflows.is_dir() else self.case.inflows

    @cached_property
    def case(self) -> Case:
        """At its plan, if it had candidates."""
        return planned_case(self._as_given(), read_build(self.layout.run))

    def _as_given(self) -> Case:
        layout = self.layout
        if not (layout.inputs.is_dir() and layout.inflows.is_dir() and layout.model.is_file()):
            return self._read_again()
        system = System.load(layout.inputs)
        weeks = load_weeks(layout.model)
        if not any(label[0] == SHED for label in weeks[0].model.report_labels):  # an earlier release's lacks these
            from perennial.model.build import build_weeks

            weeks = build_weeks(system, self.settings.model)
        return Case(self.settings, system, self.inflows, weeks)

    def _read_again(self) -> Case:
        """A study's run, or one saved from Python, names its folder. That must still hold the same files."""
        from perennial.runs.loading import make_case

        named = self.settings.data
        bases = (Path(), *self.layout.run.resolve().parents)
        folder = self.data or (named and next((base / named for base in bases if (base / named).is_dir()), named))
        if folder and not folder.is_dir():
            raise InputError(
                f"{folder}: found no such folder, expected the run's inputs; say where they are with --data"
            )
        with _quietly():
            case = make_case(self.settings.model_copy(update={"data": folder}))
        trained_on = self.record["provenance"]["input_sha256"]
        found = case.system.source["files"]
        if changed := sorted(name for name in trained_on if found.get(name) != trained_on[name]):
            raise InputError(
                f"{folder or 'the built-in system'}: found {', '.join(changed)} changed since the run was trained, "
                "expected the same files; train again, or say where the old ones are with --data"
            )
        return case


def require_endless(run: StoredRun) -> None:
    require_whole_run(run.layout.run)
    if run.policy.horizon == "finite":
        raise InputError(f"{run.layout.run}: found a finite run, expected an infinite-horizon one")


@contextmanager
def _quietly() -> Iterator[None]:
    """The folder's warnings were given when it was trained on."""
    logger = logging.getLogger("perennial")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
