"""A trained run: its policy, its summary and the record of its training."""

import logging
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from perennial.engine.sddp.horizons.criteria import Profile
from perennial.engine.sddp.problem import Problem
from perennial.engine.sddp.training.trainer import TrainingResult
from perennial.engine.sddp.training.trust import has_converged
from perennial.files import FORMAT_VERSION, read_json, read_table, write_json, write_table, write_text
from perennial.model.stock_policy import StockPolicy
from perennial.runs import total_cost
from perennial.runs.build_table import as_yaml, planned_changes
from perennial.runs.layout import PLAN_FILE, POLICY_FILE, TRAINING_FILE, TRAINING_TABLES, require_whole_run
from perennial.runs.replacing import replacing_run
from perennial.system.stocks import given_storage

logger = logging.getLogger(__name__)

_IN_NZD = ("lower_bound", "policy_cost", "policy_cost_stderr", "delta", "delta_mean", "delta_max", "delta_std")


@dataclass(frozen=True, eq=False)
class Run:
    """A trained policy. `summary` has the training's fields of `summary.json`; `tables` has its result tables."""

    _policy: StockPolicy
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    _provenance: dict[str, Any]

    def water_values(self, week: int, storage_gl: Mapping[str, float]) -> pd.DataFrame:
        """The worth of one more unit in each lake, if `week` ends at this storage, for each Markov state.

        Other stocks may be given too, in their own units. Those that are not are at their usual level.
        A warning is logged where the values are not to be trusted.
        """
        given = given_storage(storage_gl, self._policy.stocks, "storage_gl")
        values = self._policy.water_values(week, given)
        if self.summary.get("converged") is False:
            logger.warning("these water values may be far off, as the run has not converged")
        if rare := self._policy.seldom_seen(week, given):
            mend = (
                "a run that starts from" if self._policy.horizon == "finite" else "perennial.outlook, which trains from"
            )
            logger.warning(
                f"these water values may be far off, as training has seldom had {', '.join(rare)} at such a level in "
                f"week {week}; use {mend} the levels given"
            )
        return values

    def save(self, folder: str | PathLike[str]) -> None:
        """Results of another policy in the folder are removed."""
        with replacing_run(Path(folder), self.summary["policy_hash"]):
            write_run(self, Path(folder))

    @classmethod
    def load(cls, folder: str | PathLike[str]) -> Self:
        require_whole_run(folder := Path(folder))
        policy = StockPolicy.load(folder / POLICY_FILE)
        record = read_json(folder / TRAINING_FILE)
        later = {"history": "history_cost", "build": "total_gap"}  # tables that came with these fields
        stored = [name for name in TRAINING_TABLES if name not in later or later[name] in record["summary"]]
        tables = {name: read_table(folder / f"{name}.parquet") for name in stored}
        summary = record["summary"] | {"converged": has_converged(record["summary"])}  # the first release left it out
        if (folder / "summary.json").is_file():  # which is written again when only a price of capital changes
            summary |= {
                name: value for name, value in read_json(folder / "summary.json").items() if name in total_cost.FIELDS
            }
        return cls(policy, summary, tables, record["provenance"])


def write_run(run: Run, folder: Path) -> None:
    run._policy.save(folder / POLICY_FILE)
    for name, table in run.tables.items():
        write_table(table, folder / f"{name}.parquet")
    if len(build := run.tables.get("build", ())):
        write_text(as_yaml(planned_changes(run._provenance["settings"]["changes"], build)), folder / PLAN_FILE)
    record = {"format_version": FORMAT_VERSION, "summary": run.summary, "provenance": run._provenance}
    write_json(record, folder / TRAINING_FILE)


def training_tables(result: TrainingResult, problem: Problem, markov_states: list[str]) -> dict[str, pd.DataFrame]:
    history = result.history
    convergence = pd.DataFrame(map(asdict, history.updates)).astype({"iteration": int})
    units = {name: f"{name}_nzd" for name in _IN_NZD} | {"integral": "integral_nzd_gwh"}

    updated = convergence.iteration[: len(history.marginals)]
    grid = Profile(problem).grid
    marginals = _long(
        "value_nzd_per_mwh",
        np.array(history.marginals) / 1000,
        iteration=updated,
        markov_state=markov_states,
        stored_gwh=grid,
    )
    stages = range(len(history.trace[0]) if history.trace else 0)
    passes = _long("stored_gwh", np.array(history.trace), forward_pass=range(1, len(history.trace) + 1), stage=stages)

    costs = (
        (result.evaluation.cost.chain_means, result.evaluation.plain_cost.chain_means)
        if result.evaluation
        else np.zeros((2, 0))
    )
    evaluation = pd.DataFrame({"chain": np.arange(len(costs[0])) + 1, "cost_nzd": costs[0], "plain_cost_nzd": costs[1]})
    return {
        "convergence": convergence.rename(columns=units),
        "terminal_values": marginals,
        "passes": passes,
        "evaluation": evaluation,
    }


def _long(name: str, values: np.ndarray, **axes: Any) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame({name: values.ravel()}, index).reset_index()
