"""The edge: each step reads its files, calls the library on objects, and writes. Rules and commands both call these.

Each imports what it needs when it is called: a job should not wait for Pyomo, Numba or Matplotlib in vain.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from perennial.analysis.names import SUMMARY_FILE, WORKBOOK_FILE
from perennial.errors import InputError
from perennial.files import read_json, write_text
from perennial.inflows.outcomes import InflowModel, model_inflows
from perennial.jade.reader import read_system
from perennial.model.case import Case
from perennial.model.planned_weeks import planned_case
from perennial.model.week import load_weeks, save_weeks
from perennial.runs.build_table import read_build
from perennial.runs.layout import CHECKPOINT_FILE, FAILED_LP_FILE, POLICY_FILE, TRAINING_FILE, Layout, Member
from perennial.settings.idle import warn_of_idle_settings
from perennial.settings.run_keys import Settings
from perennial.system.system import System


def read_inputs(settings: Settings, layout: Layout) -> None:
    read_system(settings).save(layout.inputs)


def fit_inflows(settings: Settings, layout: Layout) -> None:
    model_inflows(System.load(layout.inputs), settings.inflows).save(layout.inflows)


def build_model(settings: Settings, layout: Layout) -> None:
    from perennial.model.build import build_weeks

    save_weeks(build_weeks(System.load(layout.inputs), settings.model), layout.model)


def store_case(case: Case, layout: Layout) -> None:
    """What the three steps above would write."""
    case.system.save(layout.inputs)
    case.inflows.save(layout.inflows)
    save_weeks(case.weeks, layout.model)


def train(settings: Settings, layout: Layout, threads: int) -> None:
    from perennial.runs.checkpoint import mark_finished
    from perennial.runs.replacing import replacing_run
    from perennial.runs.trained import write_run
    from perennial.runs.training import train_case

    warn_of_idle_settings(settings)
    with _saving_failed_lp(layout):
        run = train_case(_case(settings, layout), threads, layout.run / CHECKPOINT_FILE)
    with replacing_run(layout.run, with_case=False):
        write_run(run, layout.run)
    mark_finished(layout.run / CHECKPOINT_FILE, settings.training, run.summary)


def solve(case: Case, layout: Layout, threads: int) -> str:
    """All the steps of one run; gives its closing lines. What the folder held stays whole until training has ended."""
    from perennial.runs.checkpoint import mark_finished
    from perennial.runs.replacing import replacing_run
    from perennial.runs.trained import write_run
    from perennial.runs.training import train_case

    settings = case.settings
    checkpoint = layout.run / CHECKPOINT_FILE
    with _saving_failed_lp(layout):
        run = train_case(case, threads, checkpoint, reuse_finished=True)
        from perennial.analysis.one_run import analyse_run
        from perennial.analysis.study_table import lone_member, study_rows
        from perennial.plots.answer import closing_lines
        from perennial.simulation.simulator import write_simulation

        with replacing_run(layout.run):
            store_case(case, layout)
            write_run(run, layout.run)
            write_simulation(planned_case(case, run.tables["build"]), run._policy, layout.simulation, threads)
            analyse_run(settings, run._policy, layout)
            plot(layout)
            write_report(members := [lone_member(layout)], layout.run)
            if settings.export.csv:
                export_tables(layout)
            if settings.export.jade_cuts:
                export_cuts(layout)
        mark_finished(checkpoint, settings.training, run.summary)
        if settings.has_outlook:
            write_outlook(settings, layout, threads)
    return closing_lines(study_rows(members), layout.run)


def simulate(settings: Settings, layout: Layout, threads: int = 1) -> None:
    from perennial.model.stock_policy import StockPolicy
    from perennial.simulation.simulator import write_simulation

    policy = StockPolicy.load(layout.run / POLICY_FILE)
    with _saving_failed_lp(layout):
        write_simulation(
            planned_case(_case(settings, layout), read_build(layout.run)), policy, layout.simulation, threads
        )


def analyse(settings: Settings, layout: Layout) -> None:
    from perennial.analysis.one_run import analyse_run
    from perennial.model.stock_policy import StockPolicy

    analyse_run(settings, StockPolicy.load(layout.run / POLICY_FILE), layout)


def plot(layout: Layout) -> None:
    from perennial.plots.run_figures import plot_run

    plot_run(layout)


def write_outlook(settings: Settings, layout: Layout, threads: int) -> None:
    from perennial.outlooks.outlook import open_outlook
    from perennial.runs.stored import StoredRun

    run = StoredRun(layout, blackout_nzd_per_mwh=settings.simulation.blackout_nzd_per_mwh)
    open_outlook(run, settings.model_dump()["outlook"], threads).save(layout.run / "outlook")


def compare(members: Sequence[Member], results: Path) -> None:
    from perennial.analysis.names import STUDY_CSV, STUDY_FILE
    from perennial.analysis.study_table import write_study_table
    from perennial.sheets.csv_export import export_csv

    write_study_table(members, results)
    export_csv(results / STUDY_FILE, results / STUDY_CSV)


def plot_comparison(members: Sequence[Member], results: Path) -> None:
    from perennial.plots.comparison import plot_study

    plot_study(members, results)


def write_report(members: Sequence[Member], results: Path) -> None:
    """The page takes in the figures that `plot` and `plot_comparison` have written."""
    from perennial.plots.report import write_page

    write_page(members, results)


def write_workbook(members: Sequence[Member], results: Path) -> None:
    from perennial.analysis.study_table import study_rows
    from perennial.analysis.workbook import write_summary_workbook

    write_summary_workbook(members, study_rows(members), results / WORKBOOK_FILE)


def plot_foster(members: Sequence[Member], results: Path) -> None:
    from perennial.analysis.foster_tables import FosterRuns, write_foster_tables
    from perennial.plots.foster import plot_foster_figures

    runs = FosterRuns.among(members)
    folder = results / "foster-2018"
    write_foster_tables(runs, folder)
    plot_foster_figures(runs, folder)


def export_tables(layout: Layout) -> None:
    from perennial.sheets.csv_export import export_csv

    for table in layout.result_tables():
        export_csv(table, layout.run / "csv" / f"{table.stem}.csv")


def export_workbook(layout: Layout) -> Path:
    """A run that was saved from Python has only the summary of its training."""
    from perennial.analysis.study_table import lone_member
    from perennial.analysis.workbook import write_summary_workbook

    member = lone_member(layout)
    whole = layout.run / SUMMARY_FILE
    summary = read_json(whole) if whole.is_file() else read_json(layout.run / TRAINING_FILE)["summary"]
    write_summary_workbook([member], [summary], layout.run / WORKBOOK_FILE)
    return layout.run / WORKBOOK_FILE


def export_cuts(layout: Layout, data: Path | None = None) -> None:
    from perennial.runs.cut_export import export_run
    from perennial.runs.stored import StoredRun

    export_run(StoredRun(layout, data))


def _case(settings: Settings, layout: Layout) -> Case:
    return Case(settings, System.load(layout.inputs), InflowModel.load(layout.inflows), load_weeks(layout.model))


@contextmanager
def _saving_failed_lp(layout: Layout) -> Iterator[None]:
    from perennial.engine.sddp.passes.lane import StageError

    try:
        yield
    except StageError as error:
        path = layout.run / FAILED_LP_FILE
        write_text(error.lp_text, path)
        raise InputError(
            f"{error}, from stocks of {error.state.round(1).tolist()}. It is saved as {path}. Likely causes: "
            "a decision rule that cannot be met, or demand that cannot be shed"
        ) from None
