# A Perennial study. `snakemake --cores 16` runs config/config.yaml; `--configfile FILE` runs another instead.

from pathlib import Path

from perennial.console import speaking
from perennial.study.plan import load_study

# The `configfile` directive would mix the default study's scenarios into every other study. And `config` has lost the
# files' names, their repeated keys, and a scenario's name such as 1.10. So the files are read again.
with speaking():
    given = workflow.config_settings
    STUDY = load_study(given.configfiles, given.config, home=Path(workflow.basedir))


report: "workflow/report/study.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/prepare.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/describe.smk"
include: "workflow/rules/compare.smk"
include: "workflow/rules/hooks.smk"


rule all:
    default_target: True
    input:
        rules.compare.output,
        rules.plot_comparison.output,
        rules.write_report.output,
        rules.write_workbook.output,
        of_every_run(rules.plot.output),
        rules.plot_foster.output if STUDY.config.foster_figures else [],
        [run.layout.run / "csv" for run in STUDY.runs if run.settings.export.csv],
        [run.layout.run / "jade" for run in STUDY.runs if run.settings.export.jade_cuts],
        [run.layout.run / "outlook" for run in STUDY.runs if run.settings.has_outlook],
