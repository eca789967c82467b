# New Zealand's system of 2024, from the Electricity Authority's JADE inputs.
#
#   snakemake --cores 16 --configfile config/nz-2024.yaml
#
# The folder is downloaded from a fixed commit. Add `--config deck=FOLDER` to use a local copy in its place.

results: results-nz-2024

defaults:
  data: downloads/nz-2024
  # The record's years from 2021 on are one mean year, repeated.
  inflows: {first_year: 1932, last_year: 2020, model: persistent}
  # Where shortages are usual the gap closes slowly; see docs/nz-2024.md. A batch ends at 4,740 iterations.
  training: {gap: 0.03, iterations: 4740, keep: policy}

scenarios:
  base:
    title: The system of 2024

  no-coal:
    title: Coal retires
    changes:
      - retire: "Huntly_main_*"

  gas-short:
    title: A gas shortage
    description: Each gas store gets half of its year's contract.
    changes:
      - {scale_deliveries: 0.5, stock: "*_gas"}

  # The folder has no capacity factors, so the new wind is synthetic. Costs are as in config.yaml.
  wind-and-batteries:
    title: Wind and a battery
    changes:
      - retire: "Huntly_main_*"
      - {add_variable: New_wind, node: NI, capacity_mw: 500, profile: synthetic wind,
         capital_nzd_per_kw: 2187, fixed_nzd_per_kw_year: 49, life_years: 30}
      - {add_battery: New_battery, node: NI, power_mw: 200, energy_mwh: 400, efficiency: 0.85,
         capital_nzd_per_kw: 1582, fixed_nzd_per_kw_year: 16, life_years: 20}

  # Blocks by net load see the calm hours, which decide what is worth building. The hours are synthetic too.
  what-to-build:
    title: Least-cost replacement
    description: Coal retires, and wind, solar, geothermal, gas peakers and batteries are on offer.
    model: {blocks: [4, 16, 40, 54, 54]}
    changes:
      - retire: "Huntly_main_*"
      - {add_variable: Wind, node: NI, capacity_mw: {max: 3000}, profile: synthetic wind,
         capital_nzd_per_kw: 2187, fixed_nzd_per_kw_year: 49, life_years: 30}
      - {add_variable: Solar, node: NI, capacity_mw: {max: 3000}, profile: synthetic solar,
         capital_nzd_per_kw: 1162, fixed_nzd_per_kw_year: 24, life_years: 30}
      - {add_fixed: New_geothermal, node: NI, output_mw: {max: 500},
         capital_nzd_per_kw: 6860, fixed_nzd_per_kw_year: 224, life_years: 30}
      - {add_thermal: Peaker, node: NI, fuel: gas, capacity_mw: {max: 800}, heat_rate_gj_per_mwh: 10.5, om_nzd_per_mwh: 9.4,
         capital_nzd_per_kw: 1213, fixed_nzd_per_kw_year: 5, life_years: 30}
      - {feed_from: CTCT_gas, stations: Peaker}   # new peakers bring no new gas
      - {add_battery: Battery, node: NI, power_mw: {max: 1000}, hours: 2, efficiency: 0.85,
         capital_nzd_per_kw: 1582, fixed_nzd_per_kw_year: 16, life_years: 20}

  onslow:
    title: Lake Onslow
    changes:
      - {add_pumped_storage: Onslow, node: SI, generate_mw: 1000, pump_mw: 1000, capacity_gwh: 5000, efficiency: 0.75,
         capital_nzd: 15.7e9, life_years: 80}
