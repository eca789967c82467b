import openpyxl
import pytest
from analysis.examples import finite, solve
from solving import load

import perennial
from perennial import steps
from perennial.runs.layout import Layout

NAMES = ["=SUM(A1) Taupō & co, $5", "2030", "http://example.invalid"]


def sheets(path):
    return {sheet.title: sheet for sheet in openpyxl.load_workbook(path)}


def cells(sheet, heading):
    return next(column[1:] for column in sheet.columns if column[0].value == heading)


def test_a_study_s_workbook(tmp_path):
    plant = {"changes": [{"add_fixed": "=1+1", "node": "N", "output_mw": 0}]}
    runs = [
        solve(tmp_path / str(k), finite(2), {"training.evaluation_years": 20}, plant, scenario=name)
        for k, name in enumerate(NAMES)
    ]
    steps.write_workbook(runs, tmp_path)
    book = sheets(tmp_path / "summary.xlsx")
    assert list(book) == ["Scenarios", "Years", "Water values", "Earnings", "Plan"]
    assert all(sheet.freeze_panes.endswith("2") for sheet in book.values())
    assert [(cell.value, cell.data_type) for cell in cells(book["Scenarios"], "Scenario")] == [
        (name, "s") for name in NAMES
    ]
    assert ("=1+1", "s") in [(cell.value, cell.data_type) for cell in cells(book["Earnings"], "Asset")]
    cost, gap = (cells(book["Scenarios"], heading)[0] for heading in ("Policy cost ($)", "Gap"))
    assert (cost.value, cost.number_format, gap.number_format) == (pytest.approx(300_000), "#,##0", "0.0%")
    assert cells(book["Scenarios"], "Capital cost ($ a year)")[0].value == 0
    assert [cell.value for cell in cells(book["Years"], "Thermal (GWh)")] == pytest.approx([6] * 9)
    assert cells(book["Water values"], "Value at 0% full ($/MWh)")[0].value == pytest.approx(50)


def test_a_run_saved_from_python_has_what_it_can(tmp_path):
    perennial.train(load(tmp_path / "in", {"horizon.weeks": 2})).save(tmp_path / "mine")
    book = sheets(steps.export_workbook(Layout.within(tmp_path / "mine")))
    assert cells(book["Scenarios"], "Scenario")[0].value == "mine"
    assert (book["Years"].max_row, book["Water values"].max_row) == (1, 5)
