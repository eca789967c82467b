import pytest
from folders import demand

pytestmark = pytest.mark.xdist_group("workflow")

COMPARISONS = {"compare": 1, "plot_comparison": 1, "write_report": 1, "write_workbook": 1}
AFTER_TRAINING = {"simulate": 2, "analyse": 2, "plot": 2, "export_tables": 1} | COMPARISONS
TRAINING = {"train": 2, "export_cuts": 1} | AFTER_TRAINING
ONE_RUN = dict.fromkeys(("train", "simulate", "analyse", "plot"), 1) | COMPARISONS


def edit(path):
    path.write_text(path.read_text(encoding="utf-8") + "\n# edited\n", encoding="utf-8")


@pytest.mark.slow
def test_a_second_run_does_nothing_though_every_file_is_touched(site):
    for path in site.root.rglob("*"):
        if not {"results", ".snakemake", "__pycache__"} & set(path.relative_to(site.root).parts):
            path.touch()
    output = site.run("snakemake")
    assert "Nothing to be done" in output and "The report is results/report.html" in output


@pytest.mark.slow
def test_checkpoint_times_and_threads_rerun_nothing(site):
    assert site.planned("--config", "set=training.checkpoint_seconds=9", "--set-threads", "train=3") == {}


def test_a_new_scenario_runs_alone(site, scenarios):
    site.configure({"first": {"training.seed": 1}} | scenarios)
    assert site.planned() == ONE_RUN


def test_a_changed_scenario_runs_alone(site, scenarios):
    scenarios["Taupō 1.5 (now), R&D $HOME"]["changes"] = [{"retire": "Diesel"}]
    site.configure(scenarios)
    assert site.planned() == ONE_RUN | dict.fromkeys(
        ("read_inputs", "check_simulation", "fit_inflows", "build_model"), 1
    )


@pytest.mark.slow
def test_a_removed_scenario_leaves_the_comparisons(site, scenarios):
    site.configure({"base": scenarios["base"]})
    assert site.planned() == COMPARISONS


@pytest.mark.slow
def test_a_run_follows_the_one_that_it_ends_on(site, scenarios):
    scenarios["base"]["training.iterations"] = 60
    site.configure(scenarios)
    assert site.planned() == TRAINING


def test_simulation_settings_retrain_nothing(site):
    assert site.planned("--config", "set=simulation.years=5") == AFTER_TRAINING | {"check_simulation": 2}


@pytest.mark.slow
def test_only_the_solvers_source_retrains(site):
    edit(site.package / "plots/style.py")
    assert site.planned() == {"plot": 2, "plot_comparison": 1, "write_report": 1}
    for name in ("simulation/itinerary.py", "simulation/simulator.py", "steps.py"):
        edit(site.package / name)
    assert site.planned() == AFTER_TRAINING
    edit(site.package / "engine/lp/simplex.py")
    assert site.planned() == TRAINING


@pytest.mark.slow
def test_an_edited_input_file_reruns_everything(site):
    (site.study / "tiny deck/demand.csv").write_text(demand(N=99))
    assert site.planned() == TRAINING | dict.fromkeys(
        ("read_inputs", "check_simulation", "fit_inflows", "build_model"), 2
    )


@pytest.mark.slow
def test_touch_deletes_nothing(site):
    (site.study / "tiny deck/demand.csv").write_text(demand(N=99))
    before = set((site.study / "results").rglob("*.*"))
    assert "Traceback" not in site.run("snakemake", "--touch")
    assert before <= set((site.study / "results").rglob("*.*"))


@pytest.mark.slow
def test_a_large_download_that_is_touched_reruns_nothing(site, decks):
    (site.study / "study.yaml").write_text("defaults: {data: downloads/nz-2024, inflows: {last_year: 2020}}")
    assert "download_nz_2024" in site.planned()
    site.run("snakemake", "--until", "read_inputs", "--config", f"deck={decks / 'nz-2024'}")
    record = site.study / "downloads/nz-2024/data_files/inflows.csv"
    assert record.stat().st_size > 1e6
    record.touch()
    assert not {"download_nz_2024", "read_inputs"} & site.planned().keys()
