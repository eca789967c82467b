"""The Python interface to SDDP on any linear Pyomo model: the same method, without the lakes."""

import logging
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from os import PathLike
from typing import Any

import pandas as pd

from perennial.engine.options import Algorithm
from perennial.engine.sddp.horizons.choice import make_horizon
from perennial.engine.sddp.summary import summarise
from perennial.engine.sddp.trainer import Result, Trainer
from perennial.engine.sddp.trust import caveats
from perennial.errors import InputError
from perennial.own_models.model_run import ModelRun
from perennial.own_models.stating import Matrix, StageModel, Stages, make_graph
from perennial.settings import run_keys
from perennial.settings.load import merge, parse_section

__all__ = ["ModelRun", "StageModel", "load_model", "train_model"]

logger = logging.getLogger(__name__)

_SIGNED = ("lower_bound", "policy_cost", "plain_policy_cost", "delta", "delta_mean", "delta_max", "integral")


def train_model(
    stages: Stages,
    initial_state: Sequence[float],
    horizon: str = "average",
    *,
    discount: float | None = None,
    transitions: Sequence[Matrix] | None = None,
    initial_markov_state: int = 1,
    bound: float | None = None,
    training: Mapping[str, Any] | None = None,
    threads: int = 1,
) -> ModelRun:
    """Train a policy for the stages: once through (`finite`), or lap after lap (`average`, `discounted`).

    `discount` is the factor for a lap, spread evenly over its stages. `training` takes the `training.*` settings.
    `transitions` has a matrix into each stage, which may then be a list with a model for each Markov state.
    `bound` says that the objective still to come after a stage is never better than this.
    """
    kind = parse_section(run_keys.Horizon, {"kind": horizon, "discount": discount}, "horizon")
    if discount is not None and horizon != "discounted":
        warnings.warn(
            f"discount is ignored for the horizon {horizon!r}; pass horizon='discounted' to use it", stacklevel=2
        )
    if bound is not None and horizon not in ("finite", "discounted"):
        raise InputError(
            f"bound: found one for the horizon {horizon!r}, whose sum has no end; expected bounds on the variables"
        )
    settings = parse_section(Algorithm, merge(training or {}), "training")
    graph = make_graph(stages, initial_state, transitions, initial_markov_state, bound, horizon != "finite")
    if settings.selection.extra_states and not graph.problem.bounded:
        raise InputError("training.selection.extra_states: expected 0 where a state has no bounds")
    trainer = Trainer(make_horizon(graph.problem, settings, kind.kind, kind.discount))
    result = trainer.run(threads)
    summary = summarise(trainer.horizon, result, proven=bound is None or not _refutes_bound(result, settings))
    if not summary["lower_bound_proven"]:
        logger.warning(
            f"the policy does better than a bound of {bound:g} allows, so that is no bound; state a wider one"
        )
    for caveat in caveats(summary):
        logger.warning(caveat)
    convergence = pd.DataFrame(_in_own_sense(asdict(update), graph.sign) for update in result.history.updates)
    summary = {"lower_bound": None, "upper_bound": None} | _in_own_sense(summary, graph.sign)
    return ModelRun(summary, convergence, graph, result.policy, horizon != "finite", settings.solver)


def load_model(folder: str | PathLike[str]) -> ModelRun:
    """Open what `ModelRun.save` wrote."""
    return ModelRun.load(folder)


def _refutes_bound(result: Result, settings: Algorithm) -> bool:
    last = result.history.updates[-1]
    return settings.risk.neutral and last.lower_bound > last.policy_cost + 4 * last.policy_cost_stderr + 1e-6 * abs(
        last.lower_bound
    )


def _in_own_sense(fields: dict[str, Any], sign: int) -> dict[str, Any]:
    """The engine minimises. For a model that maximises, its lower bound is an upper one."""
    if sign > 0:
        return fields
    turned = {name: -value if name in _SIGNED and value else value for name, value in fields.items()}
    return {{"lower_bound": "upper_bound", "delta_max": "delta_min"}.get(name, name): v for name, v in turned.items()}
