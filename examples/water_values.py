"""Train the built-in system, keep the policy, and ask what its water is worth."""

import perennial

case = perennial.load_case(settings={"inflows.first_year": 2004, "training.iterations": 20})
perennial.train(case, threads=2).save("my-run")

run = perennial.load_run("my-run")
print(f"The best possible yearly cost is at least ${run.summary['lower_bound']:,.0f}")

weeks = perennial.simulate(case, run, years=20)["weeks"]
print(weeks.groupby("year").cost_nzd.sum().describe())

half_full = case.system.lake_limits.query("stage == 20").set_index("lake").max_gl / 2
values = run.water_values(week=20, storage_gl=half_full.to_dict())
print(values)
