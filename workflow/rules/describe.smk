# One run's summary, figures and exports.

from perennial.plots.captions import CAPTIONS
from perennial.runs.layout import ANALYSIS_FILES

# The caption's template reads this. It is not a param, so that a new wording redraws nothing.
config["captions"] = CAPTIONS


def figures_in(folder, **headings):
    return report(
        directory(folder),
        patterns=["{figure}.png"],
        caption="../report/figure.rst",
        labels={"figure": "{figure}"},
        **headings,
    )


rule analyse:
    input:
        rules.train.output,
        rules.simulate.output,
    output:
        [RUN / name for name in ANALYSIS_FILES],
    log:
        RUN / folders.LOGS / "analyse.log",
    priority: 0.2
    group:
        "describe"
    resources:
        processors=processors,
    params:
        **run_params("analyse"),
    shell:
        STEP


rule plot:
    input:
        rules.analyse.input,
        rules.analyse.output,
    output:
        figures_in(
            RUN / folders.FIGURES,
            category="Scenario {scenario}",
            subcategory="{inflows}, J = {J}",
        ),
    log:
        RUN / folders.LOGS / "plot.log",
    group:
        "describe"
    resources:
        processors=processors,
    params:
        **run_params("plot"),
    shell:
        STEP


rule export_tables:
    input:
        rules.analyse.input,
        rules.analyse.output,
    output:
        directory(RUN / "csv"),
    log:
        RUN / folders.LOGS / "export_tables.log",
    group:
        "describe"
    resources:
        processors=processors,
    params:
        **run_params("export_tables"),
    shell:
        STEP


rule export_cuts:
    input:
        case_files,
        rules.train.output,
    output:
        directory(RUN / "jade"),
    log:
        RUN / folders.LOGS / "export_cuts.log",
    resources:
        processors=processors,
    params:
        **run_params("export_cuts"),
    shell:
        STEP


rule write_outlook:
    input:
        case_files,
        rules.train.output,
        rules.simulate.output,
    output:
        directory(RUN / "outlook"),
    log:
        RUN / folders.LOGS / "write_outlook.log",
    resources:
        processors=processors,
    params:
        **run_params("write_outlook"),
    shell:
        STEP
