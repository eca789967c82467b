"""From a user's Pyomo models to a checked graph."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, Var

from perennial.arrays import Floats
from perennial.engine.compiler.compiled import Label
from perennial.engine.compiler.from_pyomo import Variable, compile_model, objective_of
from perennial.engine.compiler.given import foreign_faults, incoming_faults, outcome_faults, undeclared_faults
from perennial.errors import InputError
from perennial.own_models.graph import Graph, Node

Matrix = Sequence[Sequence[float]]


@dataclass(frozen=True, eq=False)
class StageModel:
    """One stage, or one Markov state of it: a linear model with one objective.

    `states` pairs the variable of each incoming state with that of the outgoing one.
    `outcomes` pairs each uncertain variable with its value in every outcome, known before the stage's decisions.
    Outcomes are equally likely unless `probabilities` is given.
    """

    model: ConcreteModel
    states: Sequence[tuple[Variable, Variable]]
    outcomes: Sequence[tuple[Variable, Sequence[float]]] = ()
    probabilities: Sequence[float] | None = None


Stages = Sequence[StageModel | Sequence[StageModel]]


def make_graph(
    stages: Stages,
    initial_state: Sequence[float],
    transitions: Sequence[Matrix] | None,
    initial_markov_state: int,
    bound: float | None,
    repeats: bool,
) -> Graph:
    given = _by_stage(stages)
    models = [model for stage in given for model in stage]
    if (
        not given
        or not all(given)
        or not len(initial_state)
        or any(len(m.states) != len(initial_state) for m in models)
    ):
        raise InputError(
            "expected at least one stage and one state, and in each stage a state for each of initial_state"
        )
    sign, *other_signs = {int(objective_of(model.model).sense) for model in models}
    if other_signs:
        raise InputError("found objectives to minimise and to maximise, expected one sense in all stages")
    if bound is not None and not isfinite(bound):
        raise InputError(f"bound: found {bound}, expected a finite number")
    matrices = _matrices(transitions, [len(stage) for stage in given], repeats)
    if initial_markov_state not in range(1, len(matrices[0]) + 1):
        raise InputError(f"initial_markov_state: found {initial_markov_state!r}, expected 1 to {len(matrices[0])}")
    taken = ["lap", "stage", "objective"]
    if max(matrix.shape[1] for matrix in matrices) > 1:
        taken.append("markov_state")
    uncertain = {str(variable) for model in models for variable, _ in model.outcomes}
    nodes = []
    for number, (stage, matrix) in enumerate(zip(given, matrices, strict=True), 1):
        form = "stage {}, Markov state {}" if len(stage) > 1 else "stage {}"
        names = [form.format(number, k) for k in range(1, len(stage) + 1)]
        own = [_node(model, name, uncertain, taken, bound is None) for model, name in zip(stage, names, strict=True)]
        nodes.append(own * (matrix.shape[1] // len(own)))
    floor = None if bound is None else sign * float(bound)
    graph = Graph(nodes, matrices, np.array(initial_state, float), initial_markov_state - 1, sign, floor)
    _check_incoming(given, graph, repeats)
    return graph


def incoming_names(stages: Stages) -> dict[str, list[str]]:
    """By the name of the stage."""
    first_models = (stage[0] for stage in _by_stage(stages))
    return {f"stage {k}": [own.name for own, _ in model.states] for k, model in enumerate(first_models, 1)}


def _by_stage(stages: Stages) -> list[list[StageModel]]:
    return [[stage] if isinstance(stage, StageModel) else list(stage) for stage in stages]


def _check_incoming(given: list[list[StageModel]], graph: Graph, repeats: bool) -> None:
    """An incoming variable must allow whatever can come in: from each Markov state that leads to its own."""
    faults = []
    for stage, models in enumerate(given):
        moves = graph.transitions[stage]
        before = graph.nodes[stage - 1] if stage or repeats else []
        for regime in range(moves.shape[1]):
            sources = [node.model for node, chance in zip(before, moves[:, regime], strict=False) if chance > 0]
            ends = [limits[: own.states] for own in sources for limits in (own.lower, own.upper)]
            if stage == 0 and moves[graph.initial_regime, regime] > 0:
                ends.append(graph.initial_state)
            incoming = [own for own, _ in models[regime % len(models)].states]
            faults += [f"stage {stage + 1}, {fault}" for fault in incoming_faults(incoming, np.array(ends))]
    if faults:
        raise InputError(*dict.fromkeys(faults))


def _matrices(transitions: Sequence[Matrix] | None, models: list[int], repeats: bool) -> list[Floats]:
    if transitions is None and max(models) == 1:
        return [np.ones((1, 1))] * len(models)
    if transitions is None or len(transitions) != len(models):
        raise InputError(f"transitions: expected a matrix for each of the {len(models)} stages")
    try:
        matrices = [np.array(matrix, float, ndmin=2) for matrix in transitions]
    except (TypeError, ValueError):
        raise InputError("transitions: expected matrices of numbers, each with rows of one length") from None
    for stage, (matrix, count) in enumerate(zip(matrices, models, strict=True)):
        rows = matrices[stage - 1].shape[1] if stage or repeats else len(matrix)
        if matrix.shape != (rows, matrix.shape[1] if count == 1 else count):
            raise InputError(
                f"transitions, stage {stage + 1}: found a matrix of shape {matrix.shape}, expected a row for each of "
                f"the {rows} Markov states of the stage before, and a column for each of this stage's"
            )
        if not ((matrix >= 0).all() and (abs(matrix.sum(axis=1) - 1) < 1e-9).all()):
            raise InputError(f"transitions, stage {stage + 1}: expected rows of chances of at least 0 that add up to 1")
    return matrices


def _node(stage: StageModel, name: str, uncertain_anywhere: set[str], taken: Sequence[str], boxed: bool) -> Node:
    """`taken` has the names of the simulation's own columns. With `boxed`, every state needs bounds."""
    lists = [values for _, values in stage.outcomes]
    counts = {len(values) for values in lists} | (set() if stage.probabilities is None else {len(stage.probabilities)})
    count = min(counts, default=1)
    if len(counts) > 1 or count == 0:
        raise InputError(f"{name}: found lists of {sorted(counts)} outcomes, expected one length, at least 1")
    values = np.array(lists, float).reshape(len(lists), count).T
    probability = np.full(count, 1 / count) if stage.probabilities is None else np.array(stage.probabilities, float)
    if not (np.isfinite(values).all() and probability.min() >= 0 and abs(probability.sum() - 1) < 1e-9):
        raise InputError(f"{name}: expected finite outcomes, and probabilities of at least 0 that add up to 1")

    own = {variable.name: variable for variable in stage.model.component_data_objects(Var)}
    reports: dict[Label, Any] = {("objective",): objective_of(stage.model).expr}
    reports |= {(f"{key} (variable)" if key in taken else key,): variable for key, variable in own.items()}
    incoming, outgoing = zip(*stage.states, strict=True)
    uncertain = [variable for variable, _ in stage.outcomes]
    model = compile_model(stage.model, incoming, outgoing, uncertain, reports, named=True)
    faults = [
        *foreign_faults([*incoming, *outgoing, *uncertain], list(own.values())),
        *outcome_faults(uncertain, values),
        *(
            f"{variable.name}: expected finite bounds on an outgoing state, unless `bound` is stated"
            for variable in outgoing
            if boxed and None in variable.bounds
        ),
    ] or [*undeclared_faults(model, uncertain_anywhere)]
    if faults:
        raise InputError(*(f"{name}, {fault}" for fault in faults))
    return Node(model, values, probability)
