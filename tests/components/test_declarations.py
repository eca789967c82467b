"""A component's equations can use only what it declares, and a slip fails when the case is built."""

import sys
from pathlib import Path
from types import ModuleType

import pytest
from solving import load

from perennial.components.all import COMPONENTS
from perennial.model.build import build_weeks
from perennial.system.component import listed
from perennial.system.week_draft import DeclarationError

SOURCE = Path(__file__).with_name("trial_load.py").read_text()


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("turned_down_gwh=", "turned_dwn_gwh=", "did you mean 'turned_down_gwh'"),
        ('["turned_down_gwh"]', '["turned_down_gwh", "paid_nzd"]', "found no report of .'paid_nzd'."),
        ("turned_down_gwh", "spill_gl", "expected none of another component"),
        ("draft.report(load.station,", "draft.report(load.station, block,", "expected one for each of"),
        ("costs=[TURNING_DOWN]", "costs=[]", "expected one of the component's `costs`"),
        ("kinds=[FLEXIBLE]", "kinds=[]", "expected them among the component's `kinds`"),
        ("station(load.station, load.node)", "station(load.node, load.station)", "component's `stations`"),
    ],
)
def test_a_slip_fails_before_training(tmp_path, monkeypatch, right, wrong, message):
    # A station that the folder has lends the trial load its availability.
    case = load(tmp_path)
    monkeypatch.setitem(sys.modules, "trial", trial := ModuleType("trial"))
    exec(SOURCE.replace(right, wrong), vars(trial))
    system = case.system.with_tables(flexible_loads=listed(trial.Load, [trial.Load("Gas", "N", 5, 90)]))
    monkeypatch.setattr("perennial.model.build.COMPONENTS", [*COMPONENTS[:-2], trial.COMPONENT, *COMPONENTS[-2:]])
    with pytest.raises(DeclarationError, match=message):
        build_weeks(system, case.settings.model)
