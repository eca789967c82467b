"""The Python interface to SDDP on any linear Pyomo model: the same method, without the lakes."""

import logging
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from os import PathLike
from typing import Any

import pandas as pd

from perennial.engine.options import Algorithm
from perennial.engine.sddp.horizons.choice import make_horizon
from perennial.engine.sddp.training.summary import summarise
from perennial.engine.sddp.training.trainer import Trainer, TrainingResult
from perennial.engine.sddp.training.trust import caveats
from perennial.errors import InputError
from perennial.own_models.failures import naming_the_state
from perennial.own_models.graph import Graph
from perennial.own_models.model_run import ModelRun
from perennial.own_models.stated_bound import WIDENINGS, floor_in_the_way
from perennial.own_models.stating import Matrix, StageModel, Stages, incoming_names, make_graph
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
    `bound` says that the objective still to come after a stage is never better than this. Where the policy
    runs into it, it is widened, and training starts again.
    """
    kind = parse_section(run_keys.HorizonKeys, {"kind": horizon, "discount": discount}, "horizon")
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
    with naming_the_state(incoming_names(stages)):
        graph, trainer, result, proven = _train_clear_of_floor(graph, settings, kind, threads)
    summary = summarise(trainer.horizon, result, proven)
    for caveat in caveats(summary):
        logger.warning(caveat)
    if not proven:
        summary["gap_reached"] = None if settings.gap is None else False
        logger.warning(
            f"the policy runs into the bound of {bound:g}, and into one of {graph.sign * (graph.floor or 0):g} too, so "
            "nothing is proven. If that is no bound, state a wider one; else train for longer"
        )
    convergence = pd.DataFrame(_in_own_sense(asdict(update), graph.sign) for update in result.history.updates)
    summary = {"lower_bound": None, "upper_bound": None} | _in_own_sense(summary, graph.sign)
    return ModelRun(summary, convergence, graph, result.policy, horizon != "finite", settings.solver)


def load_model(folder: str | PathLike[str]) -> ModelRun:
    """Open what `ModelRun.save` wrote."""
    return ModelRun.load(folder)


def _train_clear_of_floor(
    graph: Graph, settings: Algorithm, kind: run_keys.HorizonKeys, threads: int
) -> tuple[Graph, Trainer, TrainingResult, bool]:
    """Train again with a wider floor while the stated one is in the way. The last says whether it ended clear."""
    widenings = iter(WIDENINGS)
    while True:
        trainer = Trainer(make_horizon(graph.problem, settings, kind.kind, kind.discount))
        result = trainer.run(threads)
        size = floor_in_the_way(trainer, result)
        if size is None or graph.floor is None or (widening := next(widenings, None)) is None:
            return graph, trainer, result, size is None
        graph = replace(graph, floor=graph.floor - widening * size)


def _in_own_sense(fields: dict[str, Any], sign: int) -> dict[str, Any]:
    """The engine minimises. For a model that maximises, its lower bound is an upper one."""
    if sign > 0:
        return fields
    turned = {name: -value if name in _SIGNED and value else value for name, value in fields.items()}
    return {{"lower_bound": "upper_bound", "delta_max": "delta_min"}.get(name, name): v for name, v in turned.items()}
