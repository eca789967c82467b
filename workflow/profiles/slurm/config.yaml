# snakemake --profile workflow/profiles/slurm
# Needs the `slurm` extra, and a file system that the nodes share. See docs/cluster.md.
executor: slurm
jobs: 100
# For the rules that run where Snakemake does: each takes seconds.
local-cores: 2
latency-wait: 60

# Memory is in MB and run time in minutes. Add slurm_account and slurm_partition here if your cluster needs them.
default-resources:
  mem_mb: 2000
  runtime: 10

# Threads beyond training.lanes would be idle.
set-threads:
  train: 4

set-resources:
  train: {mem_mb: 4000, runtime: 240}
  simulate: {mem_mb: 2000, runtime: 60}
  analyse: {mem_mb: 2000, runtime: 10}
  plot: {mem_mb: 2000, runtime: 10}
  export_tables: {mem_mb: 2000, runtime: 10}
  write_outlook: {mem_mb: 2000, runtime: 60}
  export_cuts: {mem_mb: 4000, runtime: 30}

# A training job that ran out of time goes on from its checkpoint.
retries: 1
