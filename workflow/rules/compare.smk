# The runs side by side.


def of_every_run(paths):
    return [run.layout.run / Path(path).relative_to(RUN) for run in STUDY.runs for path in paths]


rule compare:
    input:
        of_every_run(rules.plot.input),
    output:
        RESULTS / names.STUDY_FILE,
        RESULTS / names.STUDY_CSV,
    log:
        RESULTS / folders.LOGS / "compare.log",
    priority: 0.1
    localrule: True
    resources:
        processors=processors,
    params:
        **study_params("compare"),
    shell:
        STEP


rule plot_comparison:
    input:
        rules.compare.output,
        rules.compare.input,
    output:
        figures_in(RESULTS / folders.FIGURES, category="Comparison"),
    log:
        RESULTS / folders.LOGS / "plot_comparison.log",
    priority: 0.1
    localrule: True
    resources:
        processors=processors,
    params:
        **study_params("plot_comparison"),
    shell:
        STEP


rule write_report:
    input:
        rules.plot_comparison.input,
        rules.plot_comparison.output,
        of_every_run(rules.plot.output),
    output:
        RESULTS / folders.REPORT_FILE,
    log:
        RESULTS / folders.LOGS / "write_report.log",
    localrule: True
    resources:
        processors=processors,
    params:
        **study_params("write_report"),
    shell:
        STEP


rule write_workbook:
    input:
        rules.compare.input,
    output:
        RESULTS / names.WORKBOOK_FILE,
    log:
        RESULTS / folders.LOGS / "write_workbook.log",
    localrule: True
    resources:
        processors=processors,
    params:
        **study_params("write_workbook"),
    shell:
        STEP


rule plot_foster:
    input:
        rules.compare.output,
        rules.compare.input,
    output:
        figures_in(RESULTS / folders.FOSTER_FIGURES, category="Foster (2018)"),
    log:
        RESULTS / folders.LOGS / "plot_foster.log",
    localrule: True
    resources:
        processors=processors,
    params:
        **study_params("plot_foster"),
    shell:
        STEP
