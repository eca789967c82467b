# Snakemake applies this file by itself, as it lies in profiles/default beside the Snakefile.
__use_yte__: true
__definitions__:
  - from perennial.console import usable_cores

# More jobs than real cores would finish no sooner, and each needs memory.
resources:
  processors: ?usable_cores()
# Quiet, with progress drawn in place. `--verbose` gives all of Snakemake's own news.
logger: perennial
# A file of up to this size that is touched but not changed reruns nothing.
max-checksum-file-size: 2GB
# A scenario that fails does not stop the others.
keep-going: true
# After a kill, unfinished jobs run again, and training resumes from its checkpoint.
rerun-incomplete: true
# Snakemake's lock outlives a kill. The workflow takes one that does not (workflow/rules/hooks.smk).
nolock: true
# The jobs are too alike for an integer program to order them better.
scheduler: greedy
# The usual rate. But Snakemake looks over all waiting jobs once in each such span for every job that has ended, which
# takes much of a core if the span is 1 s. It also waits out the last span before it exits.
max-jobs-per-timespan: 300/3s
