"""One run of a study: where its files lie, and what each of its steps depends on."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from perennial.digests import digest_of
from perennial.runs.layout import Layout, Member
from perennial.settings.run_keys import Settings
from perennial.study.folders import SHARED
from perennial.study.slices import settings_slice

SHARED_STEPS = ("read_inputs", "fit_inflows", "build_model", "check_simulation")


@dataclass(frozen=True, eq=False)
class PlannedRun:
    scenario: str
    settings: Settings
    results: Path
    swept_from: str | None
    point: dict[str, Any]
    title: str | None
    description: str | None

    @property
    def name(self) -> str:
        return f"{self.scenario}/{self.settings.inflows.model}/J{self.settings.training.J}"

    @cached_property
    def keys(self) -> dict[str, str]:
        """For each shared step, a name for its result that is the same for all runs that can share it."""
        system = settings_slice("read_inputs", self.settings)
        return {step: digest_of(system, settings_slice(step, self.settings))[:12] for step in SHARED_STEPS}

    @cached_property
    def layout(self) -> Layout:
        inputs, inflows, model = (self.shared(step) for step in SHARED_STEPS[:3])
        return Layout(inputs, inflows, model / "model.parquet", self.results / self.name)

    @property
    def member(self) -> Member:
        return Member(
            self.scenario,
            self.settings.inflows.model,
            self.settings.training.J,
            self.layout,
            self.swept_from,
            self.point,
            self.title,
            self.description,
        )

    def shared(self, step: str) -> Path:
        return shared_folder(self.results, step, self.keys[step])

    @property
    def saved_cuts(self) -> dict[str, Path]:
        """The cuts that training starts from or ends on, by the setting that names them."""
        horizon = self.settings.horizon
        sources = {}
        if horizon.terminal_cuts:
            sources["horizon.terminal"] = horizon.terminal_cuts
        if self.settings.training.warm_start:
            sources["training.warm_start"] = self.settings.training.warm_start
        return sources


def shared_folder(results: Path, step: str, key: str) -> Path:
    return results / SHARED / step / key
