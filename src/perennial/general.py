"""SDDP on any linear Pyomo model: the same method, without the lakes."""

import logging
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from pyomo.core import ConcreteModel, Objective, Var

from perennial.engine.compiler.compiled import CompiledModel, Label
from perennial.engine.compiler.from_pyomo import Variable, compile_model
from perennial.engine.compiler.given import foreign_faults, outcome_faults, undeclared_faults
from perennial.engine.options import Algorithm
from perennial.engine.sddp.following import follow, sampled_paths
from perennial.engine.sddp.horizons.base import Horizon
from perennial.engine.sddp.horizons.choice import make_horizon
from perennial.engine.sddp.problem import Problem, Stage
from perennial.engine.sddp.summary import summarise
from perennial.engine.sddp.trainer import Trainer
from perennial.engine.sddp.trust import caveats
from perennial.errors import InputError
from perennial.settings import run_keys
from perennial.settings.load import merge, parse_section

logger = logging.getLogger(__name__)

_GRID_STEPS = 100
_OWN_COLUMNS = ("lap", "stage", "objective")


@dataclass(frozen=True, eq=False)
class StageModel:
    """One stage: a linear model with one objective to minimise.

    `states` pairs the variable of each incoming state with that of the outgoing one, which needs finite bounds.
    `outcomes` pairs each uncertain variable with its value in every outcome, known before the stage's decisions.
    Outcomes are equally likely unless `probabilities` is given.
    """

    model: ConcreteModel
    states: Sequence[tuple[Variable, Variable]]
    outcomes: Sequence[tuple[Variable, Sequence[float]]] = ()
    probabilities: Sequence[float] | None = None


@dataclass(frozen=True, eq=False)
class ModelRun:
    """A trained model. `summary` has the training's fields of `summary.json`, for one lap of the stages."""

    summary: dict[str, Any]
    convergence: pd.DataFrame
    _horizon: Horizon
    _stages: list[tuple[CompiledModel, np.ndarray]]

    def simulate(self, laps: int, seed: int = 0) -> pd.DataFrame:
        """A row for each lap and stage, with its cost under `objective` and the value of every variable."""
        problem, reset = self._horizon.problem, self._horizon.continuation == 0
        paths = islice(sampled_paths(problem, seed, reset), laps)
        rows = []
        for lap, decisions in enumerate(
            follow(problem, self._horizon.policy, paths, reset, self._horizon.settings.solver), 1
        ):
            for stage, (decision, (model, values)) in enumerate(zip(decisions, self._stages, strict=True), 1):
                reported = model.report(decision.x[None], decision.incoming[None], values[[decision.outcome]])[0]
                rows.append(
                    {"lap": lap, "stage": stage}
                    | {name: value for (name,), value in zip(model.report_labels, reported, strict=True)}
                )
        return pd.DataFrame(rows)


def train_model(
    stages: Sequence[StageModel],
    initial_state: Sequence[float],
    horizon: str = "average",
    *,
    discount: float | None = None,
    training: Mapping[str, Any] | None = None,
    threads: int = 1,
) -> ModelRun:
    """Train a policy for the stages: once through (`finite`), or lap after lap (`average`, `discounted`).

    `discount` is the factor for a lap, spread evenly over its stages. `training` takes the `training.*` settings.
    """
    kind = parse_section(run_keys.Horizon, {"kind": horizon, "discount": discount}, "horizon")
    if discount is not None and horizon != "discounted":
        warnings.warn(
            f"discount is ignored for the horizon {horizon!r}; pass horizon='discounted' to use it", stacklevel=2
        )
    settings = parse_section(Algorithm, merge(training or {}), "training")
    if not stages or not len(initial_state) or any(len(stage.states) != len(initial_state) for stage in stages):
        raise InputError(
            "expected at least one stage and one state, and in each stage a state for each of initial_state"
        )
    uncertain = {str(variable) for stage in stages for variable, _ in stage.outcomes}
    compiled = [_compile(stage, f"stage {number}", uncertain) for number, stage in enumerate(stages, 1)]
    joined = tuple(stage for stage, _, _ in compiled)
    weights = np.ones(len(initial_state))
    step = float(abs(joined[-1].program.box[1].sum())) / _GRID_STEPS or 1.0
    problem = Problem(joined, np.array(initial_state, float), joined[0].probability[0], weights, step)
    trainer = Trainer(make_horizon(problem, settings, kind.kind, kind.discount))
    result = trainer.run(threads)
    convergence = pd.DataFrame(map(asdict, result.history.updates))
    summary = summarise(trainer.horizon, result)
    for caveat in caveats(summary):
        logger.warning(caveat)
    return ModelRun(summary, convergence, trainer.horizon, [parts[1:] for parts in compiled])


def _compile(stage: StageModel, name: str, uncertain_anywhere: set[str]) -> tuple[Stage, CompiledModel, np.ndarray]:
    lists = [values for _, values in stage.outcomes]
    counts = {len(values) for values in lists} | (set() if stage.probabilities is None else {len(stage.probabilities)})
    count = min(counts, default=1)
    if len(counts) > 1 or count == 0:
        raise InputError(f"{name}: found lists of {sorted(counts)} outcomes, expected one length, at least 1")
    values = np.array(lists, float).reshape(len(lists), count).T
    probability = np.full(count, 1 / count) if stage.probabilities is None else np.array(stage.probabilities, float)
    if not (np.isfinite(values).all() and probability.min() >= 0 and abs(probability.sum() - 1) < 1e-9):
        raise InputError(f"{name}: expected finite outcomes, and probabilities of at least 0 that add up to 1")

    reports: dict[Label, Any] = {}
    for objective in stage.model.component_data_objects(Objective, active=True):
        reports["objective",] = objective.expr
    own = {variable.name: variable for variable in stage.model.component_data_objects(Var)}
    reports |= {(f"{key} (variable)" if key in _OWN_COLUMNS else key,): variable for key, variable in own.items()}
    incoming, outgoing = zip(*stage.states, strict=True)
    model = compile_model(
        stage.model, incoming, outgoing, [variable for variable, _ in stage.outcomes], reports, named=True
    )
    uncertain = [variable for variable, _ in stage.outcomes]
    faults = [
        *foreign_faults([*incoming, *outgoing, *uncertain], list(own.values())),
        *outcome_faults(uncertain, values),
    ] or [*undeclared_faults(model, uncertain_anywhere)]
    if faults:
        raise InputError(*(f"{name}, {fault}" for fault in faults))
    names = tuple(str(number) for number in range(1, count + 1))
    return (
        Stage(
            name,
            model.program(values),
            names,
            np.zeros(count, np.int64),
            probability[None],
            values.sum(axis=1),
            column_names=model.column_names,
        ),
        model,
        values,
    )
