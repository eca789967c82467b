"""When should a farm sell its grain? docs/own-model.md explains it."""

import pyomo.environ as pyo

import perennial


def month(price):
    model = pyo.ConcreteModel()
    model.before, model.harvest = pyo.Var(), pyo.Var()
    model.stored = pyo.Var(bounds=(0, 30))
    model.sold = pyo.Var(domain=pyo.NonNegativeReals)
    model.balance = pyo.Constraint(expr=model.stored == model.before + model.harvest - model.sold)
    model.profit = pyo.Objective(expr=price * model.sold - 4 * model.stored, sense=pyo.maximize)
    return perennial.StageModel(model, [(model.before, model.stored)], [(model.harvest, [0, 10, 20])])


run = perennial.train_model(
    stages=[[month(price=200), month(price=260)]],
    initial_state=[0],
    horizon="discounted",
    discount=0.99,
    transitions=[[[0.7, 0.3], [0.4, 0.6]]],
    bound=1e6,
    training={"gap": 0.001},
)
print(
    f"No policy earns more than ${run.summary['upper_bound']:,.0f}; this one earns ${run.summary['policy_cost']:,.0f}"
)
print(run.simulate(laps=12)[["lap", "markov_state", "harvest", "sold", "stored"]])

run.save("grain")
worth, slopes = perennial.load_model("grain").value(stage=1, state=[5], markov_state=1)
print(f"With 5 t stored after a cheap month, the future is worth ${worth:,.0f}, and one more tonne ${slopes[0]:.0f}")
