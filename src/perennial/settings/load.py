"""Settings from YAML files and `--set`, with errors that name the key."""

import re
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

import yaml
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from perennial.errors import InputError
from perennial.section import Section
from perennial.settings.changes import VERBS
from perennial.settings.run_keys import Settings
from perennial.text.decoding import read_text
from perennial.text.faults import shown, thousands_hint
from perennial.text.names import suggestion

SectionType = TypeVar("SectionType", bound=Section)

_DEEPEST = 30
_MOST_VALUES = 1_000_000
_KEYED_BY_NAME = ("storage_gl", "stocks", "output_mw", "sweep")
_PLAIN_WORDS = {
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "a whole number"),
    **dict.fromkeys(("bool_type", "bool_parsing"), "true or false"),
    "path_type": "a path, in quotes if it looks like a number",
    "string_type": "text, in quotes",
    "string_pattern_mismatch": "a name",
}


def parse_settings(mapping: Any, where: str = "") -> Settings:
    return parse_section(Settings, merge(mapping) if isinstance(mapping, Mapping) else mapping, where)


def parse_section(kind: type[SectionType], mapping: Any, where: str = "") -> SectionType:
    """Validate any group of settings. `where` begins each message: a file, or a scenario."""
    try:
        return kind.model_validate(mapping)
    except ValidationError as error:
        # A value that fits no member of a union fails once for each; its deepest failure says the most.
        faults = dict(_describe(kind, detail) for detail in reversed(error.errors()))
        deepest = [key for key in reversed(faults) if not any(o.startswith(f"{key}.") for o in faults)]
        raise InputError(*(": ".join(filter(None, (where, key, faults[key]))) for key in deepest)) from None


def merge(*mappings: Mapping[str, Any]) -> dict[str, Any]:
    """A deep merge in which later values win, lists are replaced and dotted keys are expanded."""
    merged: dict[str, Any] = {}
    for mapping in mappings:
        _merge_into(merged, mapping, dotted=True)
    return merged


def _merge_into(target: dict[str, Any], mapping: Mapping[str, Any], dotted: bool) -> None:
    for key, value in mapping.items():
        if dotted and isinstance(key, str) and "." in key:
            key, _, rest = key.partition(".")
            value = {rest: value}
        if isinstance(value, Mapping):
            if not isinstance(target.get(key), dict):
                target[key] = {}
            _merge_into(target[key], value, dotted=key not in _KEYED_BY_NAME)
        else:
            target[key] = value


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Nested settings from `KEY=VALUE` texts. A value is YAML, unless its key takes text or a path."""
    parts = []
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not key or not equals:
            raise InputError(f"--set: found {assignment!r}, expected KEY=VALUE, such as training.J=20")
        takes_text = bool({str, Path}.intersection(_members(_walk(Settings, key.split("."))[1])))
        is_plain = text not in ("", "null") and not re.fullmatch("\".*\"|'.*'", text)
        parts.append({key: text if takes_text and is_plain else _parse_yaml(text, f"--set {key}")})
    return merge(*parts)


def read_yaml(path: Path) -> dict[str, Any]:
    content = _parse_yaml(read_text(path), str(path))
    if not isinstance(content, dict | None):
        raise InputError(f"{path}: found {shown(content)}, expected lines of `key: value`")
    return content or {}


class _Loader(yaml.SafeLoader):
    """YAML that refuses repeated keys, and reads numbers as people mean them."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        lines: dict[str, int] = {}
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else []:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in lines:
                    problem = f"found the key {key.value!r} again, expected it only on line {lines[key.value]}"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                lines[key.value] = key.start_mark.line + 1
        return super().construct_mapping(node, deep)


# YAML 1.1 would read 010 as 8, 1:30 as 90, 1e-3 as text and 2030-01-01 as a date.
_INT, _FLOAT, _DATE = (f"tag:yaml.org,2002:{kind}" for kind in ("int", "float", "timestamp"))
_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag not in (_INT, _FLOAT, _DATE)]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
_Loader.add_implicit_resolver(_INT, re.compile("[-+]?[0-9]+(_[0-9]{3})*$"), list("-+0123456789"))
_Loader.add_implicit_resolver(
    _FLOAT, re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$"), list("-+.0123456789")
)
_Loader.add_constructor(_INT, lambda loader, node: int(node.value))


def _parse_yaml(text: str, where: str) -> Any:
    try:
        content = yaml.load(text.replace("\u00a0", " "), _Loader)  # web pages indent with no-break spaces
        _check_size(content)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f", line {mark.line + 1}, column {mark.column + 1}" if mark else ""
        hint = "; put a pattern that begins with * in quotes" if "alias" in str(error) else ""
        hint = "; indent with spaces, not tabs" if r"'\t'" in str(error.problem) else hint
        raise InputError(f"{where}{place}: {error.problem}{hint}") from None
    except (yaml.YAMLError, ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        raise InputError(f"{where}: expected YAML ({str(error).partition(chr(10))[0]})") from None
    return content


def _check_size(content: Any) -> None:
    """Aliases can make a small text endless, or vast."""
    level = [content]
    count = 0
    for _ in range(_DEEPEST):
        containers = [value for value in level if isinstance(value, dict | list)]
        if (count := count + sum(map(len, containers))) > _MOST_VALUES:
            raise ValueError(f"at most {_MOST_VALUES:,} values")
        level = [inner for c in containers for inner in (c.values() if isinstance(c, dict) else c)]
    if level:
        raise ValueError(f"at most {_DEEPEST} levels")


def _members(annotation: Any) -> list[Any]:
    """The types that an annotation allows, without unions and metadata."""
    origin = get_origin(annotation)
    if origin is Annotated:
        return _members(get_args(annotation)[0])
    if origin in (None, list, dict, tuple, Literal):
        return [annotation]
    return [member for inner in get_args(annotation) for member in _members(inner)]


def _sections(annotation: Any) -> list[type[Section]]:
    return [m for m in _members(annotation) if isinstance(m, type) and issubclass(m, Section)]


def _walk(kind: type[Section], location: Iterable[str | int]) -> tuple[str, Any]:
    """The dotted key and the annotation at a location, which may hold the labels of union members."""
    key = ""
    annotation: Any = kind
    for step in location:
        sections = _sections(annotation)
        containers = [m for m in _members(annotation) if get_origin(m) in (list, dict)]
        members = [m for m in _members(annotation) if m is not type(None)]
        if len(members) > 1:
            chosen = [m for m in (*containers, *sections) if str(step).startswith((get_origin(m) or m).__name__)]
            annotation = VERBS.get(str(step)) or next(iter(chosen), None)
        elif sections:
            field = sections[0].model_fields.get(str(step))
            key = f"{key}.{step}"
            annotation = field.annotation if field else None
        elif step != "[key]":
            key += f"[{step}]" if isinstance(step, int) else f".{step}"
            annotation = get_args(containers[0])[-1] if containers else None
    return key.lstrip("."), annotation


def _keys_below(kind: type[Section]) -> list[str]:
    fields = kind.model_fields.items()
    inner = [f"{name}.{key}" for name, f in fields for s in _sections(f.annotation) for key in _keys_below(s)]
    return [*kind.model_fields, *inner]


def _describe(kind: type[Section], detail: ErrorDetails) -> tuple[str, str]:
    """The key at fault, and what is wrong with it."""
    key, annotation = _walk(kind, detail["loc"])
    value = detail["input"]
    found = "nothing" if value is None else repr(value) if value == "" else shown(value)
    match detail["type"]:
        case "extra_forbidden":
            return key, _unknown_key(_walk(kind, detail["loc"][:-1])[1], str(detail["loc"][-1]))
        case "missing":
            return key, "found nothing, expected a value"
        case "unknown_change":
            word = next(iter(value), "") if isinstance(value, Mapping) else value
            return (
                key,
                f"found {found}, expected a mapping with the verb of a change{suggestion(str(word), sorted(VERBS))}",
            )
        case "value_error" if _sections(annotation):
            return key, str(detail["ctx"]["error"])
        case "value_error":
            return key, f"found {found}, {detail['ctx']['error']}"
        case "model_type" | "dict_type":
            keys = [name for section in _sections(annotation) for name in section.model_fields]
            return key, f"found {found}, expected a mapping" + (f" with keys such as {keys[0]}" if keys else "")
    expected = re.sub(r"^\w+ should (be |have )?|, unable to .*|, got a .*|valid ", "", detail["msg"])
    expected = re.sub("^(?=greater|less)", "a number ", expected)
    return key, f"found {found}, expected {_PLAIN_WORDS.get(detail['type'], expected)}{_comma_hint(key, value)}"


def _comma_hint(key: str, value: Any) -> str:
    """In {a: 1,900} the comma ends the first value, and makes a key of the rest."""
    if re.search(r"(_gl|_mw|stocks)(\[[0-9]+\]|\.[0-9.]+)$", key):
        return "; if a number has a comma in it, write it without"
    return thousands_hint([value]) if isinstance(value, str) else ""


def _unknown_key(parent: Any, name: str) -> str:
    section = _sections(parent)[0]
    misplaced = [key for key in _keys_below(section) if key.lower().endswith(f".{name.lower()}")]
    hint = f"; did you mean {misplaced[0]!r}?" if misplaced else suggestion(name, section.model_fields)
    return f"found the unknown key {name!r}, expected a known one{hint}"
