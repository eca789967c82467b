"""The assets that a scenario's changes add or retire, and what they cost each year."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from perennial.system.assets import Assets
from perennial.system.change_keys import Priced
from perennial.system.component import Component, Tables, listed
from perennial.system.system import System


class Entry(NamedTuple):
    """The prices are not here but in the settings, so that a new one needs no training."""

    change: int
    """Its place in `changes`, from 0."""
    asset: str
    rating_mw: float
    share: float
    """Of the change's sums."""


class Ledger(list[Entry]):
    def enter(self, place: int, change: Priced, ratings_mw: Mapping[str, float]) -> None:
        """A station that is added and then retired for good was never built."""
        is_removal = change.sign < 0 and not getattr(change, "weeks", None)
        unbuilt = {entry.asset for entry in self if is_removal and entry.asset in ratings_mw}
        self[:] = [entry for entry in self if entry.asset not in unbuilt]
        whole_mw = sum(ratings_mw.values())
        for asset, mw in ratings_mw.items():
            if asset not in unbuilt:
                self.append(Entry(place, asset, mw, mw / whole_mw if whole_mw else 1 / len(ratings_mw)))


def yearly_costs_nzd(system: System, changes: Sequence[Any], rate: float) -> dict[str, float]:
    """By asset. That of a retired one is a saving, and negative."""
    costs: dict[str, float] = defaultdict(float)
    for entry in system.rows("changed_assets", Entry):
        costs[entry.asset] += changes[entry.change].yearly_nzd(rate, entry.rating_mw, entry.share)
    return dict(costs)


def _tables(assets: Assets) -> Tables:
    return {"changed_assets": listed(Entry, assets[Ledger])}


COMPONENT = Component(_tables)
