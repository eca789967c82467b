"""The `perennial` command."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from perennial.console import STOPPED, STOPPED_STATUS, collect_seldom, speaking, stop_gently_on_sigterm, usable_cores
from perennial.runs.layout import BACKCAST_PAGE, OUTLOOK_PAGE, Layout, require_free_folder, require_whole_run

if TYPE_CHECKING:
    from perennial.model.case import Case

logger = logging.getLogger(__name__)

app = typer.Typer(
    help="Infinite-horizon SDDP for hydro-thermal scheduling, on JADE and DOASA input folders.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Folder = Annotated[Path, typer.Argument(help="A JADE or DOASA input folder.")]
RunFile = Annotated[Path | None, typer.Option(help="A JADE run file, in FOLDER or given by its path.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A setting, which overrides the run file. Repeatable."),
]


@app.command()
def solve(
    folder: Folder,
    out: Annotated[Path, typer.Option(help="The folder for the results.")],
    run_file: RunFile = None,
    assignments: Assignments = None,
    threads: Annotated[int | None, typer.Option(min=1, help="Default: every core.")] = None,
) -> None:
    """Train, simulate and report on one run, without the workflow."""
    with speaking():
        try:
            case = _case(folder, run_file, assignments)
            from perennial import steps

            closing = steps.solve(case, Layout.within(out), threads or usable_cores())
        except KeyboardInterrupt:
            logger.info(STOPPED)
            raise typer.Exit(STOPPED_STATUS) from None
    print(closing)


@app.command()
def check(folder: Folder, run_file: RunFile = None, assignments: Assignments = None) -> None:
    """List every fault of an input folder, without solving."""
    with speaking():
        case = _case(folder, run_file, assignments)
        system = case.system
        years = case.inflows.sampled_years
        from perennial.model.synthetic import synthetic_fields

        synthetic = synthetic_fields(system, case.settings)["synthetic_series"]
        print(
            f"{folder} is sound: {len(system.lakes)} lakes, {len(system.hydro)} hydro and {len(system.thermal)} "
            f"thermal stations, {system.demand.node.nunique()} nodes, {len(case.weeks)} weeks from "
            f"{case.weeks[0].year} week {case.weeks[0].week}, inflows {years[0]}-{years[-1]}"
            + "".join(f", {stock.kind} {stock.name}" for stock in case.stocks[len(system.lakes) :])
            + (f"; synthetic {synthetic}" if synthetic else "")
        )


@app.command()
def outlook(
    run: Annotated[Path, typer.Argument(help="A trained infinite-horizon run's folder.")],
    week: Annotated[int, typer.Option(help="The week of the year that begins today.")],
    storage: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=LEVEL",
            help="A lake's Gl, a fuel stock's TJ, pumped storage's GWh, or a CSV file of them. Repeatable.",
        ),
    ] = None,
    state: Annotated[str | None, typer.Option(help="Last week's Markov state. Default: show each.")] = None,
    recent_inflow: Annotated[
        list[float] | None, typer.Option(metavar="GWH", help="A week's national inflow. Repeat it, the latest last.")
    ] = None,
    refine: Annotated[
        bool, typer.Option(help="Where the stored policy is poor at today's levels, train from them first.")
    ] = True,
    out: Annotated[
        Path | None, typer.Option(help="Follow every recorded year, and write tables and a page here.")
    ] = None,
    data: Annotated[Path | None, typer.Option(help="The run's input folder, if it has moved.")] = None,
    threads: Annotated[int | None, typer.Option(min=1, help="Default: every core.")] = None,
) -> None:
    """Value today's water under a trained policy, and look at the year ahead."""
    with speaking():
        from perennial.outlooks.outlook import open_outlook
        from perennial.outlooks.storage_file import parse_storage
        from perennial.runs.stored import StoredRun

        files = [text for text in storage or [] if Path(text).suffix.lower() == ".csv" or Path(text).is_file()][:1]
        wanted = {
            "week": week,
            "storage_gl": parse_storage(text for text in storage or [] if text not in files),
            "storage_file": next(iter(files), None),
            "state": state,
            "recent_inflow_gwh": recent_inflow or [],
            "refine": refine,
        }
        made = open_outlook(StoredRun(Layout.within(run), data), wanted, threads or usable_cores())
        print(made, flush=True)
        if out:
            made.save(out)
            short = made.summary["shortage_years"]
            years = made.summary["years"]
            forced = made.summary["blackout_years"]
            print(f"{short} of {years} recorded years run short within 52 weeks, {forced} of them with forced cuts.")
            print(f"The page is {out / OUTLOOK_PAGE}")


@app.command()
def backcast(
    run: Annotated[Path, typer.Argument(help="A trained infinite-horizon run's folder.")],
    observed: Annotated[Path, typer.Option(help="A CSV file of storage, prices and thermal output, by year and week.")],
    year: Annotated[int, typer.Option(help="The year to replay.")],
    out: Annotated[Path, typer.Option(help="The folder for the tables and the page.")],
    inflows: Annotated[
        Path | None, typer.Option(help="A file like inflows.csv that has the year. Default: the run's own record.")
    ] = None,
    data: Annotated[Path | None, typer.Option(help="The run's input folder, if it has moved.")] = None,
    threads: Annotated[int | None, typer.Option(min=1, help="Default: every core.")] = None,
) -> None:
    """Replay a recorded year from its observed storage, and set the model beside the observations."""
    with speaking():
        from perennial.backcasts.backcast import open_backcast
        from perennial.runs.stored import StoredRun

        require_free_folder(out)
        made = open_backcast(StoredRun(Layout.within(run), data), observed, year, inflows)
        print(made, flush=True)
        made.save(out, threads or usable_cores())
        print(f"The page is {out / BACKCAST_PAGE}")


@app.command()
def export(
    run: Annotated[Path, typer.Argument(help="A trained run's folder.")],
    data: Annotated[Path | None, typer.Option(help="The run's input folder, if it has moved.")] = None,
) -> None:
    """Write a run's tables as a workbook and as CSV in its csv/, and its cuts in JADE's formats in its jade/."""
    with speaking():
        require_whole_run(run)
        from perennial import steps

        steps.export_cuts(layout := Layout.within(run), data)
        steps.export_tables(layout)
        print(f"The workbook is {steps.export_workbook(layout)}")


@app.command()
def init(folder: Annotated[Path, typer.Argument(help="The new study's folder.")]) -> None:
    """Start a study: copy the workflow, its configs and the built-in system. Overwrites nothing."""
    with speaking():
        from perennial.study.template import init_study

        init_study(folder)
        print(f"A study is ready in {folder}. Edit its config/config.yaml, and run `snakemake --cores 16` there.")


def _case(folder: Path, run_file: Path | None, assignments: list[str] | None) -> "Case":
    from perennial.jade.folder import find_entry
    from perennial.jade.run_file import read_run_file
    from perennial.runs.loading import make_case
    from perennial.settings.load import merge, parse_assignments, parse_settings

    if run_file is None and find_entry(folder, "run.csv"):
        logger.info("run.csv is not read unless you pass --run-file run.csv")
    from_file = read_run_file(run_file, folder) if run_file else {}
    return make_case(parse_settings(merge(from_file, {"data": str(folder)}, parse_assignments(assignments or []))))


def main() -> None:
    collect_seldom()
    stop_gently_on_sigterm()
    app(prog_name="perennial")
