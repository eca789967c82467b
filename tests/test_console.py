import io
import os
import pty
import re
import subprocess
import sys

import pytest
from folders import write_folder

from perennial import board, console
from perennial.engine.options import Algorithm
from perennial.engine.sddp.horizons.history import History, Update
from perennial.runs import news
from perennial.study import watching


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(board.time, "monotonic", lambda: now[0])
    return now


def test_a_log_gets_few_plain_lines_however_long_the_work(clock):
    shown = board.Board(stream := io.StringIO(), 20)
    for clock[0] in range(3600):
        shown.show(["a", "b"])
    assert set(stream.getvalue().splitlines()) == {"a; b"} and 20 < stream.getvalue().count("\n") < 30


def test_the_forecast_follows_the_gap_or_the_limit(clock):
    history, forecasts = History(), [news.Forecast(Algorithm(iterations=n, gap=0.03), 0) for n in (10_000, 150)]
    history.updates.append(Update(100, lower_bound=94.0, policy_cost=100.0, policy_cost_stderr=0.0))
    clock[0] = 10
    assert [each.news(100, history) for each in forecasts] == [
        f"iteration 100, gap about 6.0%, about {s} s left" for s in (17, 5)
    ]


def test_the_forecast_leaves_out_a_wait_for_the_compiler(clock):
    forecast = news.Forecast(Algorithm(iterations=120), 0)
    clock[0] = 60
    assert forecast.news(4, History()) == "iteration 4"
    clock[0] = 64
    assert forecast.news(20, History()) == "iteration 20, about 25 s left"


def test_a_job_s_log_gives_each_whole_line_once_and_its_latest_progress(tmp_path):
    log = watching.JobLog(path := tmp_path / "log", "today")
    assert log.news() == []
    path.write_text("yesterday\n[a] old news\n")
    assert log.news() == []
    path.write_text(f"today\n[a] reading\n[a] iteration 5{console.TICK}\n[a] do")
    assert (log.news(), log.progress) == (["[a] reading"], "[a] iteration 5")
    path.write_text(path.read_text() + "ne\n")
    assert (log.news(), log.progress) == (["[a] done"], "")


@pytest.mark.slow
def test_solve_on_a_terminal_redraws_one_line_and_ends_with_its_table(tmp_path):
    code = "from perennial import progress, cli; progress.INTERVAL_SECONDS = 0; cli.main()"
    flags = ["--set=training.iterations=44", "--set=simulation.years=0", "--set=changes=[{carbon_price: 1, weeks: 9}]"]
    flags += ["--set=horizon={kind: finite, weeks: 2}", "--threads=2"]
    screen, device = pty.openpty()
    call = [sys.executable, "-c", code, "solve", write_folder(tmp_path / "in"), "--out", tmp_path / "out", *flags]
    process, shown = subprocess.Popen(call, stdout=device, stderr=device, env=os.environ | {"TERM": "xterm"}), b""
    os.close(device)
    with pytest.raises(OSError), os.fdopen(screen, "rb", buffering=0) as reader:  # at the terminal's end
        while True:
            shown += reader.read(9999)
    assert process.wait() == 0
    assert "warning: a change for weeks 9 does nothing" in (text := shown.decode())
    assert re.search(r"\r\x1b\[2Kiteration 44, .* left", text)
    assert text.splitlines()[-1] == f"The report is {tmp_path / 'out' / 'report.html'}"
    assert "Perennial run: out" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_name_that_the_locale_lacks_is_printed_escaped(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(printed := io.BytesIO(), "ascii"))
    with console.speaking():
        print("Taupō", flush=True)
    assert printed.getvalue() == b"Taup\\u014d\n"
