"""Units as people write them."""

import re
from typing import NamedTuple

from perennial.text.names import fold

VOLUME = "gl"
ELECTRICITY = "gwh"
FUEL_ENERGY = "tj"
FILL = "fill"
HEIGHT = "height"
FLOW = "flow"
OTHER = "other"


class Unit(NamedTuple):
    measure: str
    """One of the names above. The first three are those of the unit that Perennial uses for it."""
    size: float
    """In that unit. A fill is a share of 1."""


_SPELLINGS = {
    Unit(VOLUME, 1.0): "gl gigalitres mm3 hm3 mcm millionm3 millioncubicmetres",
    Unit(VOLUME, 1e-3): "ml megalitres",
    Unit(VOLUME, 1e-6): "m3 cubicmetres",
    Unit(VOLUME, 0.0864): "cmd cumecdays",
    Unit(ELECTRICITY, 1.0): "gwh",
    Unit(ELECTRICITY, 1e-3): "mwh",
    Unit(ELECTRICITY, 1e3): "twh",
    Unit(FUEL_ENERGY, 1.0): "tj",
    Unit(FUEL_ENERGY, 1e-3): "gj",
    Unit(FUEL_ENERGY, 1e3): "pj",
    Unit(FILL, 0.01): "% %full percent percentfull pct",
    Unit(FILL, 1.0): "share fillshare",
    Unit(HEIGHT, 1.0): "m metres meters masl mrl ft feet",
    Unit(FLOW, 1.0): "cumecs cumec m3/s",
    Unit(OTHER, 1.0): "mw gw kw kwh t kt tonnes",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}


def unit_named(text: str) -> Unit | None:
    """Letter case, spaces and brackets make no difference."""
    return _UNITS.get(_plain(text))


def are_same_unit(first: str, second: str) -> bool:
    unit = unit_named(first)
    return _plain(first) == _plain(second) or (
        unit is not None and unit.measure != OTHER and unit == unit_named(second)
    )


def _plain(text: str) -> str:
    return re.sub(r"[_.^()\[\]]", "", fold(text))
