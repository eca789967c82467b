# All the scenario's changes, those of the defaults too, with the ratings that were chosen.
changes:
- {add_variable: Farm, fixed_nzd_per_kw_year: 150.0, node: N, capacity_mw: 112.501, profile: wind}
- {add_battery: Bank, fixed_nzd_per_kw_year: 20.0, node: N, power_mw: 50.0, hours: 2.0, efficiency: 0.85}
