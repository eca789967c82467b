"""Small models whose costs are known by hand or from a Markov chain, for `train_model`."""

import numpy as np
import pyomo.environ as pyo

from perennial import StageModel


def shop(room=5, holding=1, change=lambda day: None):
    """That of examples/inventory.py. A day costs 4, or 2 where holding is free."""
    day = pyo.ConcreteModel()
    day.stock_before, day.demand, day.stock = pyo.Var(), pyo.Var(), pyo.Var(bounds=(0, room))
    day.sold, day.express, day.order = (pyo.Var(bounds=(0, None)) for _ in range(3))
    day.on_shelf = pyo.Constraint(expr=day.sold <= day.stock_before)
    day.served = pyo.Constraint(expr=day.sold + day.express == day.demand)
    day.restock = pyo.Constraint(expr=day.stock == day.stock_before - day.sold + day.order)
    day.cost = pyo.Objective(expr=2 * day.order + 5 * day.express + holding * day.stock)
    change(day)
    return [StageModel(day, [(day.stock_before, day.stock)], [(day.demand, [0, 1, 2])])]


def accident(chance, damage, delay=0):
    """The first stage costs 1 and may set the state, which the last pays for. A lap costs 1 + chance x damage."""
    stages = []
    for number in range(2 + delay):
        model = pyo.ConcreteModel()
        model.before, model.after, model.paid = pyo.Var(), pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(0, None))
        outcomes, chances, last = [], None, number == 1 + delay
        if number == 0:
            model.shock = pyo.Var()
            outcomes, chances = [(model.shock, [0, 1])], [1 - chance, chance]
        model.carry = pyo.Constraint(expr=model.after == (0 if last else model.before if number else model.shock))
        model.due = pyo.Constraint(expr=model.paid >= int(last) * (2 * model.before - 1))
        model.cost = pyo.Objective(expr=int(number == 0) + damage * model.paid)
        stages.append(StageModel(model, [(model.before, model.after)], outcomes, chances))
    return stages


def tank(size=10, wet=0.65, penalty=5000):
    """2 flows in, or nothing, and 1 is needed. Gives the stages and the average cost."""
    model = pyo.ConcreteModel()
    model.before, model.inflow, model.after = pyo.Var(), pyo.Var(), pyo.Var(bounds=(0, size))
    model.short, model.spill = pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(0, None))
    model.water = pyo.Constraint(expr=model.after == model.before + model.inflow - 1 + model.short - model.spill)
    model.cost = pyo.Objective(expr=20 + penalty * model.short)
    stage = StageModel(model, [(model.before, model.after)], [(model.inflow, [0, 2])], [1 - wet, wet])
    # The level is a random walk between two walls, and falls short when it is empty and dry.
    empty = 1 / ((wet / (1 - wet)) ** np.arange(size + 1)).sum()
    return [stage], 20 + penalty * empty * (1 - wet)


def switching(leave, costs=(1, 2), stages=12, toll=0.0):
    """Each stage costs that of its Markov state, which is left with its chance in `leave`. The stock is of no use.

    With a `toll`, the stock remembers the first state, and the second pays for that. Gives the arguments of
    `train_model`, and the average cost of a lap.
    """
    models = []
    for state, cost in enumerate(costs):
        model = pyo.ConcreteModel()
        model.before, model.after = pyo.Var(), pyo.Var(bounds=(0, 1 if toll else 0))
        model.carry = pyo.Constraint(expr=model.after == (1 - state if toll else 0))
        model.cost = pyo.Objective(expr=cost + state * toll * model.before)
        models.append(StageModel(model, [(model.before, model.after)]))
    matrix = [[1 - leave[0], leave[0]], [leave[1], 1 - leave[1]]]
    first = leave[1] / sum(leave)
    exact = stages * (first * (costs[0] + leave[0] * toll) + (1 - first) * costs[1])
    return {"stages": [models] * stages, "initial_state": [0], "transitions": [matrix] * stages}, exact
