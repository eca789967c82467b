"""A shop's stock, with a known average cost.

Each day the shop sees its demand, of 0, 1 or 2 units, and meets it from stock or by express at $5 a unit. It
then orders for the next day at $2 a unit, and pays $1 for each unit on the shelf overnight. The first unit
saves $3 on two days in three, and the second on one in three, so it is best to hold one unit, and no worse to
hold two. A day then costs 1 + 2 x 2/3 + 5 x 1/3 = $4.
"""

import pyomo.environ as pyo

import perennial

day = pyo.ConcreteModel()
day.stock_before = pyo.Var()
day.demand = pyo.Var()
day.stock = pyo.Var(bounds=(0, 5))
day.sold = pyo.Var(domain=pyo.NonNegativeReals)
day.express = pyo.Var(domain=pyo.NonNegativeReals)
day.order = pyo.Var(domain=pyo.NonNegativeReals)

day.on_shelf = pyo.Constraint(expr=day.sold <= day.stock_before)
day.served = pyo.Constraint(expr=day.sold + day.express == day.demand)
day.restock = pyo.Constraint(expr=day.stock == day.stock_before - day.sold + day.order)
day.cost = pyo.Objective(expr=2 * day.order + 5 * day.express + day.stock)

stage = perennial.StageModel(day, states=[(day.stock_before, day.stock)], outcomes=[(day.demand, [0, 1, 2])])
run = perennial.train_model([stage], initial_state=[0], horizon="average", training={"gap": 1e-6})

print(f"A day costs at least ${run.summary['lower_bound']:.2f}; this policy costs ${run.summary['policy_cost']:.2f}")
print(run.simulate(laps=5))
