"""Reading a study's config."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from perennial.errors import InputError
from perennial.settings.load import parse_section, read_yaml
from perennial.settings.study_keys import StudyConfig
from perennial.text.decoding import read_text


def read_config(files: Sequence[Path], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Later files override earlier ones, and `overrides` them all."""
    config: dict[str, Any] = {}
    for layer in (*map(_read_file, files), overrides):
        config = _overlay(config, layer)
    return config


def parse_config(config: Mapping[str, Any]) -> tuple[StudyConfig, list[str]]:
    """The sound keys, and the faults of the rest, so that the scenarios can be checked in the same pass."""
    sound: dict[str, Any] = {}
    faults: list[str] = []
    for key, value in config.items():
        if value is None and key in StudyConfig.model_fields:
            continue
        try:
            parse_section(StudyConfig, {key: value})
            sound[key] = value
        except InputError as error:
            faults += error.faults
    return parse_section(StudyConfig, sound), faults


def _read_file(path: Path) -> dict[str, Any]:
    if not (config := read_yaml(path)):
        raise InputError(f"{path}: found nothing, expected a study's defaults or scenarios")
    scenarios = config.get("scenarios")
    if isinstance(scenarios, dict) and not all(isinstance(name, str) for name in scenarios):
        # YAML makes other things of names such as 2030, 1.10 and `off`. Its base loader keeps them as typed.
        typed = yaml.load(read_text(path).replace("\u00a0", " "), yaml.BaseLoader).get("scenarios", ())
        if len(typed) != len(scenarios):
            raise InputError(f"{path}: scenarios: found names that YAML does not read as text, expected them in quotes")
        config["scenarios"] = dict(zip(typed, scenarios.values(), strict=True))
    return config


def _overlay(below: Any, above: Any) -> Any:
    """Unlike a merge of settings, this leaves dotted keys whole: they may be the names of scenarios."""
    if not isinstance(below, Mapping) or not isinstance(above, Mapping):
        return above
    return {**below, **{key: _overlay(below.get(key), value) for key, value in above.items()}}
