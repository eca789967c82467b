# The study of S. Foster, "Infinite-Horizon in Stochastic Dual Dynamic Programming", University of Auckland, 2018.
#
#   snakemake --cores 16 --configfile config/foster-2018.yaml
#
# Add `--config deck=FOLDER` to use a local copy of JADE.jl's test2 in place of the download, and
# `--config set=training.iterations=1000` for a smaller study (a multiple of 500, for the restarting method).

# The figures find their runs by the names of the scenarios below.
foster_figures: true

defaults:
  data: downloads/jade-test2
  # The report has seven lakes. These two are as in JADE.jl's test1.
  changes:
    - {add_lake: Lake_Benmore, capacity_gl: 423.451076, initial_gl: 322.00032233399}
    - {add_lake: Lake_Ohau, capacity_gl: 57.24521856, initial_gl: 0}
  start: {year: 2019, week: 1}
  inflows: {first_year: 1970, last_year: 2013}
  # As in the report, forward passes sample their inflows plainly, and old cuts stay where they are.
  training: {iterations: 8000, J: 500, exploration: 0, lift_cuts: false, evaluation_years: 200}

scenarios:
  # Two of Huntly's four coal units are out all year.
  base:
    sweep: {J: [100, 200, 320, 400, 500, 615, 800, 1000]}

  markov:
    inflows: {first_year: 1986, year_start: wet}
    sweep: {inflows: [independent, markov]}
  markov-chain:
    inflows: {first_year: 1986, model: markov, year_start: chain}

  fixed-terminal:
    horizon: {kind: finite, weeks: 52, terminal: table}
    simulation: {reset: false}
  restart:
    horizon: {kind: restart}

  selection-none:
    training: {selection: {level: 0}}
  selection-level-3:
    training: {selection: {level: 3}}
  selection-extra:
    training: {selection: {extra_states: 2000}}

  four-coal:
    changes: [{clear_outages: "Huntly_main_*"}]
  no-coal:
    changes: [{retire: "Huntly_main_*"}]
