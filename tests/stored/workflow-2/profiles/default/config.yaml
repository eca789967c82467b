# Snakemake applies this file by itself, as it lies in profiles/default beside the Snakefile.

# A scenario that fails does not stop the others.
keep-going: true
# After a kill, unfinished jobs run again, and training resumes from its checkpoint.
rerun-incomplete: true
# Snakemake's lock outlives a kill. The workflow takes one that does not (workflow/rules/hooks.smk).
nolock: true
# The jobs are too alike for an integer program to order them better.
scheduler: greedy
