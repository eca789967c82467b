"""A trained policy with its lakes and weeks, and its Parquet file."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa

from perennial.arrays import Floats
from perennial.errors import InputError
from perennial.files import read_arrow, table_writer
from perennial.inputs.storage import checked_storage
from perennial.sddp.cuts import CutPool
from perennial.sddp.policy import Policy

_DESCRIPTION = ("lakes", "weeks", "markov_states", "horizon", "identity", "gwh_per_gl", "max_gl")


@dataclass(frozen=True, eq=False)
class LakePolicy:
    cuts: Policy
    lakes: list[str]
    weeks: list[int]
    """The calendar week of each stage."""
    markov_states: list[str]
    horizon: str
    identity: str
    """A digest of the problem for which the cuts are known to be lower bounds; empty if there is none."""
    gwh_per_gl: list[float]
    max_gl: list[list[float]]
    """By stage and lake."""
    min_gl: list[float] | None = None
    """Each lake's deepest floor. The first release did not store it."""

    def after_week(self, week: int) -> list[CutPool]:
        """For each Markov state, the cost to come at the end of the first stage in this calendar week."""
        if week not in self.weeks:
            raise InputError(f"week: found {week!r}, expected one of the policy's, {self.weeks[0]} to {self.weeks[-1]}")
        return self.cuts.pools[self.weeks.index(week) + 1]

    def water_values(self, week: int, storage_gl: Mapping[str, float]) -> pd.DataFrame:
        """The worth of one more unit in each lake, if the week ends at this storage, for each Markov state."""
        state = self._state(storage_gl)
        per_gl = np.array([0.0 - pool.gradient(state) for pool in self.after_week(week)])
        index = pd.MultiIndex.from_product([self.markov_states, self.lakes], names=["markov_state", "lake"])
        values = {
            "water_value_nzd_per_gl": per_gl,
            "water_value_nzd_per_mwh": per_mwh(per_gl, self.gwh_per_gl),
        }
        return pd.DataFrame({name: value.ravel() for name, value in values.items()}, index).reset_index()

    def known_storage(self, storage_gl: Mapping[str, float]) -> dict[str, float]:
        """By the lakes' own names, checked against their ranges."""
        most_gl = np.max(self.max_gl, axis=0)
        least_gl = -most_gl if self.min_gl is None else self.min_gl
        return checked_storage(
            storage_gl, dict(zip(self.lakes, zip(least_gl, most_gl, strict=True), strict=True)), "storage_gl"
        )

    def _state(self, storage_gl: Mapping[str, float]) -> Floats:
        given = self.known_storage(storage_gl)
        if missing := [lake for lake in self.lakes if lake not in given]:
            raise InputError(*(f"storage_gl: expected a number for {lake}" for lake in missing))
        return np.array([given[lake] for lake in self.lakes])

    def save(self, path: Path) -> None:
        keys = {"stage": pa.int32(), "week": pa.int32(), "markov_state": pa.string(), "selected": pa.bool_()}
        schema = pa.schema(keys | dict.fromkeys(_number_columns(self.lakes), pa.float64()))
        with table_writer(path, schema, {name: getattr(self, name) for name in (*_DESCRIPTION, "min_gl")}) as writer:
            for stage, pools in enumerate(self.cuts.pools):
                for name, pool in zip(self.markov_states, pools, strict=True):
                    labels = [[label] * len(pool) for label in (stage, self.weeks[stage - 1] if stage else None, name)]
                    selected = np.isin(np.arange(len(pool)), pool.selected)
                    writer.write_table(pa.table([*labels, selected, *pool.cuts.T, *pool.states.T], schema=schema))

    @classmethod
    def load(cls, path: Path) -> Self:
        table, metadata = read_arrow(path)
        if not all(name in metadata for name in _DESCRIPTION):
            raise InputError(f"{path}: found another table, expected a policy")
        columns, width = _number_columns(metadata["lakes"]), len(metadata["lakes"]) + 1
        rows = table.select(["stage", "markov_state"]).to_pandas().groupby(["stage", "markov_state"]).indices

        def pool(stage: int, name: str) -> CutPool:
            part = table.slice(rows[stage, name][0], len(rows[stage, name]))
            numbers = np.array([part[column].to_numpy() for column in columns]).T
            return CutPool.of(numbers[:, :width], numbers[:, width:], np.flatnonzero(part["selected"].to_numpy()))

        stages = range(len(metadata["weeks"]) + 1)
        pools = [[pool(stage, name) for name in metadata["markov_states"]] for stage in stages]
        return cls(Policy(pools), **{name: metadata[name] for name in _DESCRIPTION}, min_gl=metadata.get("min_gl"))


def per_mwh(per_gl: Floats, gwh_per_gl: Floats | list[float]) -> Floats:
    """NaN for a lake whose water reaches no station."""
    mwh_per_gl = 1000 * np.array(gwh_per_gl)
    return per_gl / np.where(mwh_per_gl > 0, mwh_per_gl, np.nan)


def _number_columns(lakes: list[str]) -> list[str]:
    return [
        "intercept_nzd",
        *(f"{kind}[{lake}]" for kind in ("slope_nzd_per_gl", "state_gl") for lake in lakes),
    ]
