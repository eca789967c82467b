"""The keys of a study's config. Each docstring is that key's entry in docs/settings.md."""

import shlex
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator, model_validator

from perennial.section import Section, require

_SHORT = {"training.J": "J", "inflows.model": "inflows"}


def _as_list(values: Any) -> list[Any]:
    require(values != [], "at least one value")
    return values if isinstance(values, list) else [values]


Values = Annotated[list[Any], BeforeValidator(_as_list)]


class Sweep(Section):
    J: Values | None = None
    """Values of `training.J`, each with a run of its own."""
    inflows: Values | None = None
    """Values of `inflows.model`, each with a run for every J."""
    settings: dict[str, Values] = Field(default={})
    """Values of other settings, or of a change's key, by dotted key. These may also stand directly under `sweep`."""

    @model_validator(mode="before")
    @classmethod
    def _gather(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        gathered: dict[Any, Any] = {"settings": {}}
        for key, values in _dotted(given).items():
            key = _SHORT.get(key := key.removeprefix("settings."), key)
            is_setting = "." in key or key in ("data", "data_scenario")
            (gathered["settings"] if is_setting else gathered)[key] = values
        return gathered


def _dotted(mapping: dict[Any, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in mapping.items():
        flat |= _dotted(value, f"{prefix}{key}.") if isinstance(value, dict) else {f"{prefix}{key}": value}
    return flat


class ScenarioKeys(Section):
    """What a scenario may hold besides the settings of a run."""

    title: str | None = None
    """What the report calls it. Unset: its name."""
    description: str | None = None
    """A sentence on what it is, for the report. Unset: its changes in words."""
    sweep: Sweep = Sweep()
    """Its own values, in place of the study's."""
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
