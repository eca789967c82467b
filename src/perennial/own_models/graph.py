"""A user's model as arrays: its stages, their Markov states, and the moves between those."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from perennial.arrays import Arrays, Floats
from perennial.engine.compiler.compiled import CompiledModel
from perennial.engine.sddp.problem import Problem, Stage

_GRID_STEPS = 100


class Node(NamedTuple):
    """One Markov state of a stage."""

    model: CompiledModel
    values: Floats
    """By outcome and uncertain variable."""
    probability: Floats


@dataclass(frozen=True, eq=False)
class Graph:
    nodes: list[list[Node]]
    transitions: list[Floats]
    """Into each stage, from each Markov state of the one before."""
    initial_state: Floats
    initial_regime: int
    sign: int
    """1 to minimise and -1 to maximise. The models' objectives and `floor` are already multiplied by it."""
    floor: float | None

    @cached_property
    def problem(self) -> Problem:
        stages = tuple(self._stage(number) for number in range(len(self.nodes)))
        step = float(abs(stages[-1].box[1].sum())) / _GRID_STEPS or 1.0
        opening = stages[0].probability[self.initial_regime]
        return Problem(stages, self.initial_state, opening, np.ones(len(self.initial_state)), step, self.floor)

    def _stage(self, number: int) -> Stage:
        """Every stage has as many regimes as the widest. Those that it lacks lead on as its first does."""
        nodes = self.nodes[number]
        moves = self.transitions[number]
        regime = np.repeat(np.arange(len(nodes)), [len(node.values) for node in nodes])
        own = np.concatenate([np.arange(len(node.values)) for node in nodes])
        first, *others = (
            node.model.program(node.values[np.where(regime == r, own, 0)]) for r, node in enumerate(nodes)
        )
        rows = np.arange(max(max(matrix.shape) for matrix in self.transitions))
        chances = moves[np.where(rows < len(moves), rows, 0)][:, regime] * np.concatenate(
            [n.probability for n in nodes]
        )
        form = "{} of Markov state {}" if len(nodes) > 1 else "{}"
        names = tuple(form.format(k + 1, r + 1) for r, k in zip(regime, own, strict=True))
        sizes = np.concatenate([node.values.sum(axis=1) for node in nodes])
        columns = tuple(node.model.column_names for node in nodes)
        if not all(columns):  # a stored model has lost them
            columns = ()
        return Stage(f"stage {number + 1}", first, names, regime, chances, sizes, None, columns, tuple(others))

    def outcome(self, stage: int, outcome: int) -> tuple[int, CompiledModel, Floats]:
        """Its Markov state from 0, that state's model, and the uncertain values."""
        regimes = self.problem.stages[stage].regime
        node = self.nodes[stage][regime := int(regimes[outcome])]
        return regime, node.model, node.values[outcome - regimes.searchsorted(regime)]

    def to_store(self) -> tuple[dict[str, Arrays], dict[str, Any]]:
        groups: dict[str, Arrays] = {"start": {"state": self.initial_state}}
        groups["transitions"] = {str(stage): matrix for stage, matrix in enumerate(self.transitions)}
        labels: list[list[Any]] = [[] for _ in self.nodes]
        for stage, nodes in enumerate(self.nodes):
            for regime, node in enumerate(nodes):
                arrays, rest = node.model.to_store()
                groups[f"node {stage} {regime}"] = arrays | {"values": node.values, "probability": node.probability}
                labels[stage].append(rest)
        return groups, {"labels": labels, "initial_regime": self.initial_regime, "sign": self.sign, "floor": self.floor}

    @classmethod
    def from_store(cls, groups: Mapping[str, Arrays], stored: Mapping[str, Any]) -> Self:
        def node(arrays: Arrays, rest: list[Any]) -> Node:
            return Node(CompiledModel.from_store(arrays, rest), arrays["values"], arrays["probability"])

        nodes = [
            [node(groups[f"node {t} {r}"], rest) for r, rest in enumerate(own)]
            for t, own in enumerate(stored["labels"])
        ]
        rest = (stored[key] for key in ("initial_regime", "sign", "floor"))
        return cls(nodes, list(groups["transitions"].values()), groups["start"]["state"], *rest)
