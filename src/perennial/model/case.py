"""A case: the settings, with the system, the inflows and the weeks that they give."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import pandas as pd

from perennial.inflows.outcomes import InflowModel
from perennial.model.assembly import stations_of, stocks_of
from perennial.model.timeline import Timeline
from perennial.model.week import Week
from perennial.settings.run_keys import Settings
from perennial.system.declared import Station
from perennial.system.hours import block_hours
from perennial.system.stocks import Stock
from perennial.system.system import System


@dataclass(frozen=True, eq=False)
class Case:
    """All that a run is made from."""

    settings: Settings
    system: System
    inflows: InflowModel
    weeks: Sequence[Week]
    sorted_as: System | None = None
    """With candidates: the system of the plan by whose net load the blocks are sorted."""

    @cached_property
    def stocks(self) -> list[Stock]:
        return stocks_of(self.system)

    @cached_property
    def stations(self) -> list[Station]:
        return stations_of(self.system)

    @cached_property
    def block_hours(self) -> pd.DataFrame:
        """By stage, with a column for each of the model's blocks."""
        hours = self.system.hours.pivot(index="stage", columns="block", values="hours")
        if lengths := self.settings.model.blocks:
            return pd.DataFrame([block_hours(whole, lengths) for whole in hours.sum(axis=1)], hours.index)
        return hours

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self.sorted_as or self.system, self.settings.model.profile_seed)

    @property
    def lakes(self) -> list[str]:
        return self.system.lakes.lake.tolist()

    def with_settings(self, **sections: Any) -> Self:
        """Only for sections from which nothing else in the case is made."""
        return replace(self, settings=self.settings.model_copy(update=sections))
