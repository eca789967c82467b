"""The state: what is carried from one week to the next."""

import logging
from collections.abc import Mapping, Sequence
from math import isfinite
from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats
from perennial.errors import InputError
from perennial.text.names import Names

logger = logging.getLogger(__name__)

LAKE = "lake"
FUEL = "fuel stock"
PUMPED = "pumped storage"
UNITS = {"gl": "Gl", "tj": "TJ", "gwh": "GWh"}
FLOOD = 2.0
"""A lake may be given as this many times its highest limit. It then spills."""
_USUAL_FLOOD = 1.1
"""Above this many times its highest limit, a lake's storage is more likely to be in another unit."""


class Stock(NamedTuple):
    name: str
    kind: str
    unit: str
    """As in the names of columns."""
    initial: float
    least: float
    most: Sequence[float]
    """At the end of each stage."""
    gwh_per_unit: float


def worth_gwh(stocks: Sequence[Stock], kind: str | None = None) -> Floats:
    """Of a unit of each stock, or of only those of one kind."""
    return np.array([stock.gwh_per_unit if kind in (None, stock.kind) else 0.0 for stock in stocks])


def places_of(stocks: Sequence[Stock], kind: str) -> list[int]:
    return [place for place, stock in enumerate(stocks) if stock.kind == kind]


def other_places(stocks: Sequence[Stock]) -> list[int]:
    """Of the stocks that are no lakes."""
    return [place for place, stock in enumerate(stocks) if stock.kind != LAKE]


def at_least_floor(floor_gl: float) -> str:
    return f"at least {floor_gl:g} Gl, the lake's deepest floor in the run"


def warn_of_flood(lake: str, storage_gl: float, most_gl: float, where: str) -> None:
    if storage_gl > _USUAL_FLOOD * most_gl > 0:
        logger.warning(
            f"{where}: {lake} at {storage_gl:g} Gl is {storage_gl / most_gl:.0%} of its range, and will spill; "
            "is that number in GWh, or in metres?"
        )


def given_storage(levels: Mapping[str, float], stocks: Sequence[Stock], key: str) -> dict[str, float]:
    """As `checked_storage`, for levels that come straight from a user."""
    chosen = checked_storage(levels, stocks, key)
    for stock in stocks:
        if stock.name in chosen:
            warn_of_flood(stock.name, chosen[stock.name], max(stock.most), key)
    return chosen


def checked_storage(storage_gl: Mapping[str, float], stocks: Sequence[Stock], key: str) -> dict[str, float]:
    """By the stocks' own names. `key` names the setting."""
    by_name = {stock.name: stock for stock in stocks}
    known = Names("a lake or other stock" if other_places(stocks) else "a lake", by_name)
    chosen = {}
    faults = []
    for name, value in storage_gl.items():
        if (stock := by_name.get(known.find(name) or "")) is None:
            faults.append(f"{key}: found {name!r}, expected {known.expected(name)}")
            continue
        if stock.name in chosen:
            faults.append(f"{key}: found {stock.name} twice, expected one storage for each {stock.kind}")
        elif not isfinite(value):
            faults.append(f"{key}: expected a number for {stock.name}")
        elif stock.kind != LAKE and not -1e-6 <= value <= max(stock.most) + 1e-6:
            faults.append(f"{key}.{name}: found {value:g}, expected 0 to {max(stock.most):g} {UNITS[stock.unit]}")
        elif value < stock.least - 1e-6:
            faults.append(f"{key}.{name}: found {value:g}, expected {at_least_floor(stock.least)}")
        elif value > max(FLOOD * max(stock.most), stock.initial) + 1e-6:  # a scenario may have shrunk it
            faults.append(
                f"{key}.{name}: found {value:g}, expected a storage in Gl within the {stock.kind}'s range, "
                f"{stock.least:g} to {max(stock.most):g}, or a little above it in a flood"
            )
        chosen[stock.name] = float(value)
    if faults:
        raise InputError(*faults)
    return chosen
