"""Against a real Slurm. Run these under scripts/local-slurm.sh."""

import os
import re
import subprocess
import time

import pyarrow.parquet as pq
import pytest

pytestmark = pytest.mark.skipif("SLURM_CONF" not in os.environ, reason="needs local-slurm.sh")

# Each run lasts its time limit, however fast the machine is.
SLOW = "time_limit = 0.5\niterations = 1_000_000_000\nreference = 'none'"


def slurm(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, slurm("squeue")
        time.sleep(0.05)


def wait_for_empty_queue():
    wait_until(lambda: not slurm("squeue", "--noheader"))


def stored(out):
    return {path.name: path.read_bytes() for path in (out / "runs").glob("*.json")}


def array_id(output):
    return re.search(r"job array (\d+)", output)[1]


@pytest.mark.parametrize(("name", "log"), [('it\'s "100%j" $(odd)', "3"), ("back\\slash%a", "all")])
def test_an_array_merges_to_the_local_result(bench, config, tmp_path, name, log):
    out = tmp_path / name
    path = config(grid="n = 8\neta = [0.5, 1]\n[slurm]\ntasks = 8\nconcurrency = 2\nmemory = '1G'")
    bench(path, "--out", tmp_path / "local")
    output = bench("submit", path, "--out", out)
    assert "MaxArraySize allows 4" in output
    original = path.read_text()
    path.write_text("the tasks must not read this")
    wait_for_empty_queue()
    with open(out / "runs.parquet", "rb") as merged:
        tables = [pq.read_table(merged), pq.read_table(tmp_path / "local/runs.parquet")]
    assert len({str(table.drop(["seconds", "jobs"]).to_pylist()) for table in tables}) == 1
    assert (out / "error_vs_time.png").exists()
    assert "2 runs" in (out / f"slurm/1/task-{log}.log").read_text()
    path.write_text(original)
    assert "Nothing to submit" in bench("submit", path, "--out", out)


def test_sbatchs_error_is_shown(bench, config, tmp_path):
    path = config(grid="n = 8\neta = 1\n[slurm]\npartition = 'nowhere'")
    assert "invalid partition" in bench("submit", path, "--out", tmp_path / "out", code=2)


@pytest.mark.parametrize("ending", ["cancel", "timeout"])
def test_submitting_again_runs_only_what_an_ended_task_left(bench, config, tmp_path, ending):
    out, seeds = tmp_path / "out", {"cancel": 10, "timeout": 100}[ending]
    path = config(SLOW, "n = 8\neta = 1\n[slurm]\ntasks = 1\ntime = 10", seeds)
    job = array_id(bench("submit", path, "--out", out))
    wait_until(lambda: stored(out))
    assert "0 to submit" in bench("submit", path, "--out", out)
    assert "Slurm tasks: 1 running" in bench("status", out)
    if ending == "cancel":
        slurm("scancel", f"{job}_0")
    else:
        slurm("scontrol", "update", f"JobId={job}", "EndTime=now+1")
    wait_for_empty_queue()
    before = stored(out)
    assert pq.read_table(out / "runs.parquet").num_rows == len(before) < 2 * seeds
    assert f"pending  {2 * seeds - len(before)}" in bench("status", out)

    path.write_text(path.read_text().replace("tasks = 1", "tasks = 4\ncpus = 2"))
    assert f"{2 * seeds - len(before)} to submit" in bench("submit", path, "--out", out)
    wait_for_empty_queue()
    assert before.items() <= stored(out).items()
    assert pq.read_table(out / "runs.parquet").num_rows == 2 * seeds


def test_a_requeued_task_carries_on(bench, config, tmp_path):
    out = tmp_path / "out"
    job = array_id(
        bench("submit", config(SLOW, "n = 8\neta = 1\n[slurm]\ntasks = 1", 4), "--out", out)
    )
    wait_until(lambda: stored(out))
    before = stored(out)
    slurm("scontrol", "requeue", f"{job}_0")
    wait_for_empty_queue()
    assert before.items() <= stored(out).items()
    assert "done     8" in bench("status", out)
    starts = re.findall(r"8 runs, (\d) already done", (out / "slurm/1/task-0.log").read_text())
    assert len(starts) == 2 and int(starts[1]) >= len(before)
