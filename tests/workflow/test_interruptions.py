import os
import re
import resource
import shutil
import signal
import time

import pytest

from perennial.files import read_json

pytestmark = pytest.mark.xdist_group("workflow")

ITERATIONS = 130
"""Enough that a run is still training when it has been stopped twice."""


def policy_hash(folder):
    return read_json(folder / "training.json")["summary"]["policy_hash"]


@pytest.fixture(scope="module")
def long_run(unbroken):
    return unbroken({"training.iterations": ITERATIONS, "training.checkpoint_seconds": 1000})


def stop_at_next_checkpoint(process, checkpoint, signal_number):
    def version():
        return checkpoint.stat().st_mtime_ns if checkpoint.exists() else None

    before = version()
    while version() == before:
        assert process.poll() is None, process.communicate()[0]
        time.sleep(0.005)
    os.killpg(process.pid, signal_number)
    output = process.communicate()[0]
    assert process.returncode != 0
    return output


def resumed_from(output):
    return int(re.search(r"resuming from iteration (\d+)", output)[1])


def fill_disk():
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))


@pytest.mark.slow
@pytest.mark.parametrize("command", ["snakemake", "perennial"])
def test_training_survives_a_kill_an_interrupt_and_a_full_disk(site, long_run, command):
    shutil.rmtree(site.base)
    site.configure({"base": {"training.iterations": ITERATIONS}})
    settings = read_json(long_run / "training.json")["provenance"]["settings"]["training"] | {"checkpoint_seconds": 0}
    keys = ("iterations", "J", "evaluation_years", "checkpoint_seconds")
    solve = ["solve", "tiny deck", "--out", site.base, "--set=simulation.years=0"]
    solve += [f"--set=training.{key}={settings[key]}" for key in keys]
    call = [command, *(solve if command == "perennial" else ["--until", "train"])]
    checkpoint = site.base / "checkpoint.parquet"

    stop_at_next_checkpoint(site.start(*call), checkpoint, signal.SIGKILL)
    interrupted = stop_at_next_checkpoint(site.start(*call), checkpoint, signal.SIGINT)
    full = site.run(*call, status=1, preexec_fn=fill_disk)
    assert "File too large" in full
    assert "Traceback" not in interrupted + full
    assert interrupted.splitlines()[-1].startswith("Stopped. Give the same command again")
    assert not re.search("Exception|Error in rule|step.py", interrupted + full)
    assert not (site.base / "policy.parquet").exists()

    assert 0 < resumed_from(interrupted) < resumed_from(site.run(*call)) < ITERATIONS
    assert policy_hash(site.base) == policy_hash(long_run)


def test_sigterm_at_the_start_leaves_no_process_behind(site):
    process = site.start("perennial", "solve", "tiny deck", "--out", "run", "--threads", 2)
    time.sleep(0.7)
    process.terminate()
    process.communicate()
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


@pytest.mark.slow
def test_more_iterations_continue_the_training(site, long_run):
    output = site.run("snakemake", "--until", "train", "--config", f"set=training.iterations={ITERATIONS}")
    assert "[base/independent/J10] resuming from iteration 40" in output
    assert policy_hash(site.base) == policy_hash(long_run)


def test_a_damaged_checkpoint_is_named(unbroken, reference, tmp_path, caplog):
    content = bytearray((reference / "checkpoint.parquet").read_bytes())
    content[1000:2000] = bytes(1000)
    (tmp_path / "checkpoint.parquet").write_bytes(content)
    assert policy_hash(unbroken({}, tmp_path)) == policy_hash(reference)
    assert f"{tmp_path / 'checkpoint.parquet'}: damaged" in caplog.text


@pytest.mark.slow
def test_a_checkpoint_of_other_inputs_is_not_used(unbroken, reference, tmp_path):
    other = policy_hash(unbroken({"changes": [{"scale_demand": 0.9}], "training.iterations": 20}, tmp_path))
    assert other != policy_hash(unbroken({}, tmp_path)) == policy_hash(reference)


@pytest.mark.slow
def test_a_finished_run_trains_afresh_unless_it_may_go_further(unbroken, tmp_path, caplog):
    caplog.set_level("INFO")
    for iterations, resumes in ((40, False), (40, False), (60, True)):
        caplog.clear()
        unbroken({"training.iterations": iterations}, tmp_path)
        assert ("resuming" in caplog.text) == resumes
