"""The keys of a study's config. Each docstring is that key's entry in docs/settings.md."""

import shlex
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from perennial.section import Section


class Sweep(Section):
    J: list[Any] | None = None
    """Values of `training.J`, each with a run of its own."""
    inflows: list[Any] | None = None
    """Values of `inflows.model`, each with a run for every J."""

    @field_validator("*", mode="before")
    @classmethod
    def _as_list(cls, values: Any) -> list[Any] | None:
        if values == []:
            raise ValueError("expected at least one value")
        return values if isinstance(values, list | None) else [values]


class ScenarioKeys(Section):
    """What a scenario may hold besides the settings of a run."""

    sweep: Sweep = Sweep()
    """Its own values of `J` or `inflows`, in place of the study's."""
    run_file: Path | None = None
    """A JADE run file, in the `data` folder or given by its path. Settings in the config override it."""


class StudyConfig(Section):
    defaults: dict[str, Any] = Field(default={})
    """Settings for every scenario. It may name a `run_file` too."""
    sweep: Sweep = Sweep()
    scenarios: dict[str, Any] = Field(default={"base": {}})
    """Each scenario's name and own settings. Differences are taken from `base`, or else from the first."""
    results: Path = Path("results")
    """The folder for the results."""
    set: list[str] = Field(default=[])
    """`KEY=VALUE` settings that override every scenario, as a list or with spaces between them."""
    deck: str | None = None
    """A local folder or a mirror's address, in place of the download of a `data` folder in `downloads/`."""
    foster_figures: bool = False
    """Draw the figures and tables of Foster (2018), from the scenarios of `config/foster-2018.yaml`."""

    @field_validator("set", mode="before")
    @classmethod
    def _split_words(cls, value: Any) -> Any:
        return shlex.split(value) if isinstance(value, str) else value

    @field_validator("results")
    @classmethod
    def _is_no_pattern(cls, folder: Path) -> Path:
        if any(character in str(folder) for character in "{}<>\0"):
            raise ValueError("expected a path without {, }, < or >")
        return folder
