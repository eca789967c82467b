"""A trained model of a user's own, and its file."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from perennial.arrays import Floats
from perennial.engine.sddp.cuts.shaped_pool import stored_pool
from perennial.engine.sddp.estimate.decisions import follow, sampled_paths
from perennial.engine.sddp.policy import Policy
from perennial.errors import InputError
from perennial.files import read_arrays, write_arrays
from perennial.own_models.failures import naming_the_state
from perennial.own_models.graph import Graph
from perennial.runs.layout import MODEL_POLICY_FILE


@dataclass(frozen=True, eq=False)
class ModelRun:
    """A trained model. `summary` has the training's fields of `summary.json`, for one lap of the stages."""

    summary: dict[str, Any]
    convergence: pd.DataFrame
    _graph: Graph
    _policy: Policy
    _repeats: bool
    _solver: str

    def simulate(self, laps: int, seed: int = 0) -> pd.DataFrame:
        """A row for each lap and stage, with the stage's `objective` and the value of every variable."""
        graph = self._graph
        reset = not self._repeats
        rows = []
        paths = islice(sampled_paths(graph.problem, seed, reset), laps)
        has_states = max(map(len, graph.nodes)) > 1
        with naming_the_state({}):
            followed = list(follow(graph.problem, self._policy, paths, reset, self._solver))
        for lap, decisions in enumerate(followed, 1):
            for stage, decision in enumerate(decisions):
                regime, model, values = graph.outcome(stage, decision.outcome)
                reported = model.report(decision.x[None], decision.incoming[None], values[None])[0]
                row = {"lap": lap, "stage": stage + 1} | ({"markov_state": regime + 1} if has_states else {})
                rows.append(row | {name: value for (name,), value in zip(model.report_labels, reported, strict=True)})
        return pd.DataFrame(rows)

    def value(self, stage: int, state: Sequence[float], markov_state: int = 1) -> tuple[float, Floats]:
        """The trained function and its slopes: the objective still to come, if `stage` ends in these states.

        Stage 0 is the start. The value is a bound, and closest where training has been.
        """
        graph = self._graph
        at = np.array(state, float)
        if stage not in range(len(graph.nodes) + 1):
            raise InputError(f"stage: found {stage!r}, expected 0 to {len(graph.nodes)}")
        count = len(graph.nodes[stage - 1] if stage else graph.transitions[0])
        if markov_state not in range(1, count + 1):
            raise InputError(f"markov_state: found {markov_state!r}, expected 1 to {count}")
        if at.shape != graph.initial_state.shape or not np.isfinite(at).all():
            raise InputError(f"state: found {state!r}, expected a list of {len(graph.initial_state)} finite numbers")
        pool = self._policy.pools[stage][markov_state - 1]
        return graph.sign * float(pool.height(at)) + 0.0, graph.sign * pool.gradient(at) + 0.0

    def save(self, folder: str | PathLike[str]) -> None:
        """As one file, which needs no Pyomo model to be used again."""
        groups, described = self._graph.to_store()
        for stage, pools in enumerate(self._policy.pools):
            for regime, pool in enumerate(pools):
                groups[f"pool {stage} {regime}"] = pool.to_store()
        groups["convergence"] = {name: column.to_numpy() for name, column in self.convergence.items()}
        own = {"graph": described, "summary": self.summary, "repeats": self._repeats, "solver": self._solver}
        write_arrays(groups, Path(folder, MODEL_POLICY_FILE), own)

    @classmethod
    def load(cls, folder: str | PathLike[str]) -> Self:
        if not (path := Path(folder, MODEL_POLICY_FILE)).is_file():
            raise InputError(f"{folder}: found no {MODEL_POLICY_FILE}, expected the folder of a saved `ModelRun`")
        groups, stored = read_arrays(path)
        graph = Graph.from_store(groups, stored["graph"])
        regimes = range(graph.problem.regimes)
        stages = range(len(graph.nodes) + 1)
        policy = Policy([[stored_pool(groups[f"pool {stage} {regime}"]) for regime in regimes] for stage in stages])
        return cls(
            stored["summary"], pd.DataFrame(groups["convergence"]), graph, policy, stored["repeats"], stored["solver"]
        )
