# The default study, and a template for your own. docs/settings.md lists every key; a mistyped one is an error.
# Run another file in its place with: snakemake --cores 16 --configfile FILE

# Settings for every scenario.
defaults:
  # data: my-folder     # A JADE input folder. Unset: data/nz, whose inflows and demand are synthetic.
  start: {year: 2019, week: 1}
  inflows: {first_year: 1994, last_year: 2013}
  training:
    gap: 0.03           # Stop once the policy is shown to be within 3% of the best possible...
    iterations: 4000    # ...or after this many iterations.
    J: 20               # Iterations between updates of the value of water at the year's end.
  simulation:
    years: 200
  # export: {csv: true, jade_cuts: true}

# Every scenario runs once for each of these values, in results/<scenario>/<inflows>/J<J>/.
sweep:
  inflows: [independent, markov]

# A scenario's settings and sweep override those above. Its changes follow any in the defaults.
scenarios:
  base:
    sweep: {J: [20, 40]}

  no-coal:
    changes:
      - retire: "Huntly_main_*"

  # Geothermal and wind replace coal and the combined-cycle plants. The peakers stay for dry years.
  renewable:
    changes:
      - retire: "Huntly_main_*"
      - retire: Huntly_e3p
      - retire: Stratford_combined_cycle
      - {add_fixed: New_geothermal, node: NI, output_mw: 450}
      - {add_fixed: New_wind, node: NI, output_mw: 400}
    # Nearly all that is left to learn lies in rare droughts, so training seeks them out.
    training: {exploration: 0.7}
