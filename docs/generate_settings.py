"""Write docs/settings.md from the schema, whose attribute docstrings are its text. `make docs` runs this."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import get_args

from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from perennial.section import Section
from perennial.settings.changes import VERBS
from perennial.settings.run_keys import Settings
from perennial.settings.study_keys import ScenarioKeys, StudyConfig
from perennial.system.change_keys import Dated, NewStation, Priced
from perennial.system.model_keys import DecisionRule

PAGE = Path(__file__).with_name("settings.md")

INTRODUCTION = """\
<!-- `make docs` writes this page from the docstrings in src/perennial/settings/. -->
# Settings

A run's settings have the same keys in a study's config, after `--set` and in Python. In YAML, `training: {J: 50}` and
`training.J: 50` mean the same. An unknown key is an error. Paths are relative to the folder that the command runs in.
"""
CHANGES = """\
## Changes

`changes` is a list of mappings, each known by its verb, as in `[{retire: "Huntly_main_*"}, {carbon_price: 80}]`.
A pattern is a name in any letter case, with `*` for any characters and `?` for one. A change that matches nothing is an
error. Many changes share the keys of this first table: `weeks`, and [those of cost](model.md#capital-and-earnings).
A range in place of a rating, as in `{min: 100, max: 800}`, leaves it [to be chosen](investment.md).
"""
STUDY = """\
## A study's config

These keys are the top level of a config. [The workflow](workflow.md) says how they combine.
"""


def render() -> str:
    parts = [INTRODUCTION, "## System\n", _table(_rows(Settings, descend=False))]
    for name, field in Settings.model_fields.items():
        if section := _section(field):
            parts += [f"## {name.capitalize()}\n", _table(_rows(section, f"{name}."))]
    parts += [
        "## Decision rules\n\nEach entry of `model.decision_rules` has these keys.\n",
        _table(_rows(DecisionRule)),
    ]
    parts += [CHANGES, _table(_rows(NewStation))]
    for verb, change in VERBS.items():
        own = (_row(key, field) for key, field in change.model_fields.items() if key not in NewStation.model_fields)
        shared = ["`weeks`"] * issubclass(change, Dated) + ["the keys of cost"] * issubclass(change, Priced)
        parts += [f"### `{verb}`\n", _table(own), *[f"It also takes {' and '.join(shared)}.\n"] * bool(shared)]
    parts += [STUDY, _table(_rows(StudyConfig)), "A scenario may hold these besides its settings.\n"]
    return "\n".join([*parts, _table(_row(name, field) for name, field in ScenarioKeys.model_fields.items())])


def _section(field: FieldInfo) -> type[Section] | None:
    """The group of settings that a field holds, perhaps optionally."""
    kinds = get_args(field.annotation) if field.default is None else [field.annotation]
    return next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Section)), None)


def _table(rows: Iterator[str]) -> str:
    return "| key | default | meaning |\n| --- | --- | --- |\n" + "".join(rows)


def _rows(section: type[Section], prefix: str = "", descend: bool = True) -> Iterator[str]:
    for name, field in section.model_fields.items():
        if not (inner := _section(field)):
            yield _row(prefix + name, field)
        elif descend:
            yield from _rows(inner, f"{prefix}{name}.")


def _row(key: str, field: FieldInfo) -> str:
    if not field.description:
        raise ValueError(f"the setting {key} has no docstring")
    return f"| `{key}` | {_default(field)} | {' '.join(field.description.split())} |\n"


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default is None or isinstance(field.default, Section):
        return "unset"
    return "`" + json.dumps(to_jsonable_python(field.default)).replace('"', "").removesuffix(".0") + "`"


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
