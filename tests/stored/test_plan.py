"""A stored run that chose its capacities, with recorded hours, blocks by net load and an hourly replay."""

import shutil
from pathlib import Path

from folders import write_folder
from hours.small_system import Small

import perennial
from perennial.files import read_json, read_table
from perennial.runs.training import train_case
from perennial.settings.load import parse_settings, read_yaml

RUN = Path(__file__).parent / "plan-1"
SETTINGS = read_json(RUN / "provenance.json")["settings"]


def test_the_run_opens_with_its_plan_and_its_hours():
    run = perennial.load_run(RUN)
    assert run._policy.cuts.digest == run.summary["policy_hash"]
    farm, bank = parse_settings(read_yaml(RUN / "plan.yaml")).changes
    assert [farm.capacity_mw, bank.power_mw] == run.tables["build"].capacity_mw.tolist()
    assert len(read_table(RUN / "simulation/hourly_prices.parquet")) == 52 * 168


def test_its_own_inputs_give_an_outlook_for_the_chosen_plan():
    assert perennial.outlook(RUN, 20, {"Lake": 40}, refine=False).water_values.lake.tolist() == ["Lake"]


def test_the_choice_goes_on_from_its_checkpoint(tmp_path, caplog):
    caplog.set_level("INFO")
    folder = write_folder(tmp_path / "in", **Small.drawn(4).files)
    case = perennial.load_case(folder, SETTINGS | {"training.iterations": 40})
    summary = train_case(case, checkpoint=Path(shutil.copy(RUN / "checkpoint.parquet", tmp_path))).summary
    assert "resuming from iteration 16" in caplog.text
    assert summary["total_lower_bound"] > read_json(RUN / "summary.json")["total_lower_bound"]
