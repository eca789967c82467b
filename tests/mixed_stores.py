"""Small random systems with every kind of stock, and with the awkward rows that users' own models may have."""

import numpy as np
from scipy import sparse

from perennial.engine.lp.program import Program
from perennial.engine.sddp.problem import Problem, Stage

STATES = ("upper lake", "lower lake", "fuel", "pumped")


class _Draft:
    def __init__(self, outcomes):
        self.outcomes, self.columns, self.rows = outcomes, {}, []

    def column(self, name, cost=0.0, upper=np.inf, lower=0.0):
        self.columns[name] = cost, lower, upper

    def row(self, terms, sense, rhs=0.0, incoming=None):
        self.rows.append((terms, sense, np.broadcast_to(rhs, self.outcomes), incoming or {}))

    def program(self):
        terms, senses, rhs, incoming = zip(*self.rows, strict=True)
        cost, lower, upper = np.array(list(self.columns.values()), float).T
        return Program(
            matrix=sparse.csr_array(np.array([[row.get(name, 0.0) for name in self.columns] for row in terms])),
            cost=cost.copy(),
            lower=lower.copy(),
            upper=upper.copy(),
            row_lower=np.array([-np.inf if sense == "<=" else 0.0 for sense in senses]),
            row_upper=np.array([np.inf if sense == ">=" else 0.0 for sense in senses]),
            rhs=np.array(rhs, float).T.copy(),
            coupling=np.array([[row.get(name, 0.0) for name in STATES] for row in incoming]),
            offset=np.zeros(self.outcomes),
            state_cost=np.zeros(len(STATES)),
        )


def mixed_stores(seed, regimes=2, stages=3, outcomes=2):
    """Two lakes in a chain, a fuel stock and pumped storage, with `outcomes` in each regime.

    The upper lake leaks, and shares its columns with the lower. That has contingent storage, and a river with a
    tributary, which the reduction merges. The fuel has a limit on its withdrawal, and the pumps count downwards.
    """
    random = np.random.default_rng(seed)
    regime = np.repeat(np.arange(regimes), outcomes)
    capacity, below = random.uniform(2, 8, len(STATES)), random.uniform(0.5, 2, 2)
    made = []
    for number in range(stages):
        inflow = random.uniform(0, 2, (3, len(regime))) + regime / 2
        draft = _Draft(len(regime))
        for name, most in zip(STATES, capacity * random.uniform(0.8, 1, len(STATES)), strict=True):
            draft.column(name, random.uniform(0, 0.05), most, -below.sum() if name == "lower lake" else 0.0)
        for name in ("canal", "first dam", "second dam"):
            draft.column(name, upper=random.uniform(1, 3))
            draft.column(f"{name} spill")
        draft.column("burn", random.uniform(1, 3), random.uniform(1, 3))
        draft.column("pump", upper=0.0, lower=-random.uniform(0.5, 2))
        draft.column("generate", upper=random.uniform(0.5, 2))
        for tranche, price in enumerate(np.cumsum(random.uniform(2, 8, 3))):
            draft.column(f"shed {tranche}", price, 1.5 if tranche < 2 else np.inf)
        for tranche, penalty in enumerate(np.cumsum(random.uniform(0.2, 2, 2))):
            draft.column(f"drawn {tranche}", penalty, below[tranche])

        canal, first = {"canal": 1, "canal spill": 1}, {"first dam": 1, "first dam spill": 1}
        draft.row({"upper lake": 1} | canal, "==", inflow[0], {"upper lake": 0.9})
        draft.row({"lower lake": 1, "canal": -1, "canal spill": -1} | first, "==", inflow[1], {"lower lake": 1})
        draft.row({"second dam": 1, "second dam spill": 1, "first dam": -1, "first dam spill": -1}, "==", inflow[2])
        draft.row({"lower lake": 1, "drawn 0": 1, "drawn 1": 1}, ">=")
        draft.row({"fuel": -2, "burn": -3}, ">=", -random.uniform(0, 4), {"fuel": -2})
        draft.row({"fuel": -1}, "<=", random.uniform(1, 4), {"fuel": -1})
        draft.row({"pumped": 1, "pump": 0.75, "generate": 1}, "==", 0.0, {"pumped": 1})
        supply = {"canal": 0.5, "first dam": 1, "second dam": 0.7, "burn": 1, "pump": 1, "generate": 1}
        draft.row(supply | {f"shed {tranche}": 1 for tranche in range(3)}, ">=", random.uniform(4, 10))

        probability = random.dirichlet(np.full(regimes, 2.0), regimes)[:, regime] / outcomes
        names = tuple(map(str, range(len(regime))))
        made.append(Stage(f"stage {number + 1}", draft.program(), names, regime, probability, inflow.sum(axis=0)))
    return Problem(tuple(made), capacity / 2, made[0].probability[0], np.array([1.5, 1, 0, 0]), 0.25)
