"""What a scenario does to the system, for readers who have not seen its config."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from perennial.settings.changes import verb_of
from perennial.text.names import listing

Change = dict[str, Any]
"""As a run's provenance has it."""

_SHAPING = ("data", "data_scenario", "start", "horizon", "inflows", "model")
_OF_METHOD = ("inflows.model", "inflows.states")


def _name(name: str | list[str]) -> str:
    if isinstance(name, list):
        return listing(list(map(_name, name)))
    words = " ".join(name.replace("_", " ").split())
    if name == "*":
        return "all"
    return f"all of {words.strip('* ')}" if "*" in name else words


def _mw(rating: float | Mapping[str, float]) -> str:
    if not isinstance(rating, Mapping):
        return f"{rating:,.4g} MW" if rating < 100 else f"{rating:,.0f} MW"
    return f"up to {_mw(max(rating.values()))}"


def _builds(rating: str, what: str) -> Callable[[Change], str]:
    def words(change: Change) -> str:
        size = f"{_mw(change[rating])} of " if change[rating] else "no "
        return f"builds {size}{what.format_map(change).replace('_', ' ')} at {_name(change['node'])}"

    return words


def _scales(verb: str, what: str, key: str) -> Callable[[Change], str]:
    def words(change: Change) -> str:
        factor = change[verb]
        where = "" if change[key] == "*" else f" ({_name(change[key])})"
        return f"{'raises' if factor >= 1 else 'cuts'} {what} by {100 * abs(factor - 1):.3g}%{where}"

    return words


def _retires(change: Change) -> str:
    kept = f", but for {_mw(change['keep_mw'])}" if change.get("keep_mw") else ""
    return f"retires {_name(change['retire'])}{kept}"


def _takes_out(verb: str) -> Callable[[Change], str]:
    return lambda c: f"takes {_mw(c['mw']) + ' of ' if c.get('mw') else ''}{_name(c[verb])} out of service"


_WORDS: dict[str, Callable[[Change], str]] = {
    "add_variable": _builds("capacity_mw", "{profile}"),
    "add_fixed": _builds("output_mw", "{add_fixed}"),
    "add_thermal": _builds("capacity_mw", "{fuel} plant"),
    "add_battery": _builds("power_mw", "batteries"),
    "add_pumped_storage": _builds("generate_mw", "pumped storage ({capacity_gwh:,g} GWh)"),
    "retire": _retires,
    "outage": _takes_out("outage"),
    "line_outage": _takes_out("line_outage"),
    "clear_outages": lambda c: f"drops the outages of {_name(c['clear_outages'])}",
    "make_variable": lambda c: f"lets {_name(c['make_variable'])} follow the profile {_name(c['profile'])}",
    "resize_line": lambda c: f"makes the line {_name(c['resize_line'])} {_mw(c['capacity_mw'])}",
    "scale_demand": _scales("scale_demand", "demand", "node"),
    "scale_inflows": _scales("scale_inflows", "inflows", "catchment"),
    "scale_deliveries": _scales("scale_deliveries", "deliveries of fuel", "stock"),
    "fuel_price": lambda c: f"prices {_name(c['fuel_price'])} at ${c['nzd_per_gj']:,g}/GJ",
    "carbon_price": lambda c: f"prices carbon at ${c['carbon_price']:,g}/t",
    "add_fuel": lambda c: f"offers {_name(c['add_fuel'])} at ${c['nzd_per_gj']:,g}/GJ",
    "add_fuel_stock": lambda c: f"gives {_name(c['stations'])} a fuel stock of {c['capacity_tj']:,g} TJ",
    "feed_from": lambda c: f"feeds {_name(c['stations'])} from {_name(c['feed_from'])}",
    "buy_fuel": lambda c: f"lets {c['max_tj_per_week']:,g} TJ a week more be bought for {_name(c['buy_fuel'])}",
    "hold_fuel": lambda c: f"charges for keeping {_name(c['hold_fuel'])}",
    "add_lake": lambda c: f"makes {_name(c['add_lake'])} a lake of {c['capacity_gl']:,g} Gl",
    "resize_lake": lambda c: f"makes {_name(c['resize_lake'])} hold {c['capacity_gl']:,g} Gl",
    "contingent_price": lambda c: f"changes the price of contingent storage in {_name(c['contingent_price'])}",
}


def in_words(changes: Sequence[Change], settings: Sequence[str] = ()) -> str:
    """One sentence, or none. A kind of change without words of its own is given by its verb."""
    parts = []
    for change in changes:
        verb = verb_of(change) or ""
        words = _WORDS[verb](change) if verb in _WORDS else f"{_name(verb)} {change[verb]}"
        parts.append(words + (f" in weeks {change['weeks'].replace(';', ', ')}" if change.get("weeks") else ""))
    sentence = "; ".join([*_with_one_verb(parts, "builds "), *(f"sets {each}" for each in settings)])
    return f"{sentence[0].upper()}{sentence[1:]}." if sentence else ""


def other_settings(own: Mapping[str, Any], base: Mapping[str, Any]) -> list[str]:
    """Those that shape the system and differ from the base's."""
    mine, theirs = (dict(_flat({key: each.get(key) for key in _SHAPING})) for each in (own, base))
    differing = (key for key in mine if key not in _OF_METHOD and mine[key] != theirs.get(key))
    return [f"{key} to {'its default' if mine[key] is None else mine[key]}" for key in differing]


def _flat(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        yield from _flat(value, f"{prefix}{key}.") if isinstance(value, Mapping) else [(f"{prefix}{key}", value)]


def _with_one_verb(parts: list[str], verb: str) -> list[str]:
    """Those that begin with the verb are joined, and come last."""
    objects = [part.removeprefix(verb) for part in parts if part.startswith(verb)]
    return [part for part in parts if not part.startswith(verb)] + [verb + listing(objects)] * bool(objects)
