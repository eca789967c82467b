# New Zealand's system of 2024, from the Electricity Authority's JADE inputs.
#
#   snakemake --cores 16 --configfile config/nz-2024.yaml
#
# The folder is downloaded from a fixed commit. Add `--config deck=FOLDER` to use a local copy in its place.

results: results-nz-2024

defaults:
  data: downloads/nz-2024
  # The record's years from 2021 on are one mean year, repeated.
  inflows: {first_year: 1932, last_year: 2020}
  training: {gap: 0.03, iterations: 20000}

sweep:
  inflows: [independent, persistent]

scenarios:
  base: {}

  no-coal:
    changes:
      - retire: "Huntly_main_*"
