# The default study, and a template for your own. docs/settings.md lists every key; a mistyped one is an error.
# Run another file in its place with: snakemake --cores 16 --configfile FILE

# Settings for every scenario.
defaults:
  data: data/nz-today   # A JADE input folder. This one is like today's system, but its series are synthetic.
  inflows: {model: persistent}
  training:
    gap: 0.03           # Stop once the policy is shown to be within 3% of the best possible...
    iterations: 8000    # ...or after this many iterations.
    J: 20               # The least iterations from one look at the bound and the gap to the next.
    keep: policy        # Store only what the policy needs.
  simulation:
    years: 100
  capital: {rate: 0.07}
  # export: {csv: true, jade_cuts: true}

# A scenario's settings override those above, and its changes follow any in the defaults.
# Each run goes to results/<scenario>/<inflows>/J<J>/.
scenarios:
  base:
    sweep: {inflows: [persistent, markov, independent], J: [20, 40]}

  no-coal:
    changes:
      - retire: "Huntly_main_*"

  # From April to September gas is so short that it costs nearly as much as diesel.
  gas-short:
    changes:
      - {fuel_price: gas, nzd_per_gj: 40, weeks: 14-39}

  # 500 MW of wind, and a battery for the peaks. The costs are from the Ministry of Business,
  # Innovation and Employment (2024); the lives are round assumptions.
  wind-and-batteries:
    changes:
      - retire: "Huntly_main_*"
      - {add_variable: New_wind, node: NI, capacity_mw: 500, profile: synthetic wind,
         capital_nzd_per_kw: 2187, fixed_nzd_per_kw_year: 49, life_years: 30}
      - {add_battery: New_battery, node: NI, power_mw: 200, energy_mwh: 400, efficiency: 0.85,
         capital_nzd_per_kw: 1582, fixed_nzd_per_kw_year: 16, life_years: 20}

  onslow:
    changes:
      - {add_pumped_storage: Onslow, node: SI, generate_mw: 1000, pump_mw: 1000, capacity_gwh: 5000, efficiency: 0.75,
         capital_nzd: 15.7e9, life_years: 80}
    # sweep: {changes.Onslow.capacity_gwh: [1000, 3000, 5000]}
