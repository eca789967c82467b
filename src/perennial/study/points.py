"""The points of a sweep over settings and changes. Each is a scenario with a name of its own."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from perennial.errors import InputError
from perennial.settings.changes import VERBS, verb_of
from perennial.settings.load import merge
from perennial.study.folders import plain
from perennial.text.names import fold, suggestion

_OF_A_CHANGE = re.compile(r"changes(?:\[([0-9]+)\]|\.([0-9]+))?(?:\.(.+))?\.(\w+)")


def point_name(scenario: str, point: Mapping[str, Any]) -> str:
    """It does not depend on the sweep's other values, so that a new one leaves the rest in place."""
    ends = Counter(key.rpartition(".")[2] for key in point)
    words = [
        f"{end if ends[end := key.rpartition('.')[2]] == 1 else key} {_shown(value)}" for key, value in point.items()
    ]
    return f"{scenario} ({plain(' + '.join(words))})" if point else scenario


def _shown(value: Any) -> str:
    return (
        f"{value:.12g}" if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else str(value)
    )


def at_point(settings: dict[str, Any], point: Mapping[str, Any]) -> dict[str, Any]:
    for key, value in point.items():
        if found := _OF_A_CHANGE.fullmatch(key):
            changes = list(settings["changes"]) if isinstance(settings.get("changes"), list) else []
            place = _place(changes, key, found[1] or found[2], found[3], found[4])
            changes[place] = changes[place] | {found[4]: value}
            settings = settings | {"changes": changes}
        else:
            settings = merge(settings, {key: value})
    return settings


def _place(changes: list[Any], key: str, number: str | None, name: str | None, own_key: str) -> int:
    """Of the one change with that number, with that verb or subject, or else with that key."""
    verbs = {place: verb for place, change in enumerate(changes) if (verb := verb_of(change))}
    if number:
        places = [place for place in verbs if place == int(number)]
    elif name:
        places = [place for place, verb in verbs.items() if fold(name) in (verb, fold(str(changes[place][verb])))]
    else:
        places = [place for place, verb in verbs.items() if own_key in changes[place] or own_key == verb]
    if len(places) > 1:
        places = [place for place in places if own_key in VERBS[verbs[place]].model_fields]
    if len(places) != 1:
        subjects = [f"changes[{place}]" if len(places) else f"{changes[place][verb]}" for place, verb in verbs.items()]
        raise InputError(
            f"sweep.{key}: found {len(places)} such changes, expected one, named as in changes.Onslow.capacity_gwh, "
            f"changes.carbon_price or changes[0].nzd_per_gj{suggestion(name or '', subjects)}"
        )
    return places[0]
