# The default study, and a template for your own. docs/settings.md lists every key; a mistyped one is an error.
# Run another file in its place with: snakemake --cores 16 --configfile FILE

# Settings for every scenario.
defaults:
  data: data/nz-today   # A JADE input folder. This one is like today's system, but its series are synthetic.
  inflows: {model: persistent}
  model:
    blocks: [12, 60, 96]   # Hours a week, by net load. Few, so as to be quick; docs/hours.md advises more.
  training:
    gap: 0.03           # Stop once the policy is shown to be within 3% of the best possible...
    iterations: 8000    # ...or after this many iterations.
    J: 20               # The least iterations from one look at the bound and the gap to the next.
    keep: policy        # Store only what the policy needs.
  simulation:
    years: 50
  capital: {rate: 0.07}
  # export: {csv: true, jade_cuts: true}

# A scenario's settings override those above, and its changes follow any in the defaults.
# Each run goes to results/<scenario>/<inflows>/J<J>/.
scenarios:
  base:
    title: Today's system
    sweep: {inflows: [persistent, markov, independent], J: [20, 40]}

  no-coal:
    title: Coal retires
    description: Huntly's three coal units close, and nothing takes their place.
    changes:
      - retire: "Huntly_main_*"

  # A range in place of a rating leaves the MW to be chosen. The costs here and below are from the Ministry of
  # Business, Innovation and Employment (2024); the lives are round assumptions.
  what-to-build:
    title: Least-cost replacement
    description: Coal retires, and wind, solar, geothermal, gas peakers and batteries are on offer.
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
      - {add_battery: Battery, node: NI, power_mw: {max: 1000}, hours: 2, efficiency: 0.85,
         capital_nzd_per_kw: 1582, fixed_nzd_per_kw_year: 16, life_years: 20}
    simulation: {hourly_years: 4}
    # sweep: {changes.Solar.capital_nzd_per_kw: [900, 1162, 1400]}

  wind-and-batteries:
    title: Wind and a battery
    description: Coal retires, and 500 MW of wind and a 200 MW battery are built.
    changes:
      - retire: "Huntly_main_*"
      - {add_variable: New_wind, node: NI, capacity_mw: 500, profile: synthetic wind,
         capital_nzd_per_kw: 2187, fixed_nzd_per_kw_year: 49, life_years: 30}
      - {add_battery: New_battery, node: NI, power_mw: 200, energy_mwh: 400, efficiency: 0.85,
         capital_nzd_per_kw: 1582, fixed_nzd_per_kw_year: 16, life_years: 20}

  gas-short:
    title: A gas shortage
    description: From April to September gas is so short that it costs nearly as much as diesel.
    changes:
      - {fuel_price: gas, nzd_per_gj: 40, weeks: 14-39}

  onslow:
    title: Lake Onslow
    changes:
      - {add_pumped_storage: Onslow, node: SI, generate_mw: 1000, pump_mw: 1000, capacity_gwh: 5000, efficiency: 0.75,
         capital_nzd: 15.7e9, life_years: 80}
    # sweep: {changes.Onslow.capacity_gwh: [1000, 3000, 5000]}
