# What to build for 30% more demand: the study behind docs/more-demand.md. `make bench ARGS=more-demand` runs it.
# That sets `data` to a copy of nz-2024 with the recorded hours, and with the recorded inflows to 2024.

defaults:
  inflows: {model: persistent}
  model: {blocks: [4, 16, 40, 54, 54]}
  training: {gap: 0.015, iterations: 4000, keep: policy}
  simulation: {years: 100, hourly_years: 10}
  capital: {rate: 0.07}
  # Costs are as in config/config.yaml.
  changes:
    - {scale_demand: 1.3}
    - {make_variable: "WhiteHill_windfarm", profile: wind_south}
    - {make_variable: "*_windfarm", profile: wind}
    - {add_variable: Wind_north, node: NI, capacity_mw: {max: 6000}, profile: wind,
       capital_nzd_per_kw: 2187, fixed_nzd_per_kw_year: 49, life_years: 30}
    - {add_variable: Wind_south, node: SI, capacity_mw: {max: 3000}, profile: wind_south,
       capital_nzd_per_kw: 2187, fixed_nzd_per_kw_year: 49, life_years: 30}
    - {add_variable: Solar, node: NI, capacity_mw: {max: 4000}, profile: solar,
       capital_nzd_per_kw: 1162, fixed_nzd_per_kw_year: 24, life_years: 30}
    - {add_fixed: New_geothermal, node: NI, output_mw: {max: 500},
       capital_nzd_per_kw: 6860, fixed_nzd_per_kw_year: 224, life_years: 30}
    - {add_thermal: Peaker, node: NI, fuel: gas, capacity_mw: {max: 2000}, heat_rate_gj_per_mwh: 10.5, om_nzd_per_mwh: 9.4,
       capital_nzd_per_kw: 1213, fixed_nzd_per_kw_year: 5, life_years: 30}
    - {feed_from: CTCT_gas, stations: Peaker}   # new peakers bring no new gas
    - {add_battery: Battery, node: NI, power_mw: {max: 1000}, hours: 2, efficiency: 0.85,
       capital_nzd_per_kw: 1582, fixed_nzd_per_kw_year: 16, life_years: 20}

scenarios:
  base:
    title: Coal stays

  no-coal:
    title: Coal retires
    changes:
      - &coal {retire: "Huntly_main_*"}

  onslow:
    title: Coal stays, and Onslow is built
    changes:
      - &onslow {add_pumped_storage: Onslow, node: SI, generate_mw: 1000, pump_mw: 1000, capacity_gwh: 5000,
                 efficiency: 0.75, capital_nzd: 15.7e9, life_years: 80}

  onslow-no-coal:
    title: Coal retires, and Onslow is built
    changes: [*coal, *onslow]
