"""eot-bench on file systems that fail as NFS and SMB do, by way of faults.c."""

import errno
import re
import subprocess
import time
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from conftest import BENCH


@pytest.fixture(scope="module")
def fault(tmp_path_factory):
    library, source = tmp_path_factory.mktemp("faults") / "faults.so", Path(__file__).parent
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source / "faults.c"], check=True)
    return lambda call, path, code=0: {
        "LD_PRELOAD": str(library),
        "FAULT_CALL": call,
        "FAULT_PATH": path,
        "FAULT_ERRNO": str(code),
    }


@pytest.mark.parametrize("code", [errno.EINVAL, errno.ENOTSUP, errno.ENOSYS])
def test_a_refused_fsync_stops_nothing(bench, config, fault, tmp_path, code):
    bench(config("iterations = 5"), "--out", tmp_path / "out", **fault("fsync", "/out/", code))
    assert pq.read_table(tmp_path / "out/runs.parquet").num_rows == 8


@pytest.mark.parametrize(("call", "code"), [("close", errno.EDQUOT), ("fsync", errno.EIO)])
def test_a_write_that_fails_late_replaces_nothing(bench, config, fault, tmp_path, call, code):
    out = tmp_path / "out"
    bench(config("iterations = 5"), "--out", out)
    before = {path: path.stat().st_ino for path in out.rglob("*.*")}
    assert f"os error {code}" in bench("report", out, code=1, **fault(call, ".draft-", code))
    assert {path: path.stat().st_ino for path in out.rglob("*.*")} == before


@pytest.mark.parametrize("path", ["/runs/", "runs.parquet"])
def test_a_failed_read_is_not_taken_for_a_loss(bench, config, fault, tmp_path, path):
    out = tmp_path / "out"
    bench(config("iterations = 5"), "--out", out)
    assert "cannot be read" in bench("report", out, code=2, **fault("read", path, errno.EIO))


@pytest.mark.parametrize("path", ["/workers/", "/claims/"])
def test_a_worker_whose_files_cannot_be_read_is_still_alive(bench, config, fault, tmp_path, path):
    out = tmp_path / "out"
    endless = config("iterations = 1_000_000_000_000\nreference = 'none'", "n = 8\neta = 1", 1)
    with subprocess.Popen([BENCH, endless, "--out", out, "--jobs=1"]) as worker:
        try:
            while not any(claim.read_text() for claim in out.glob("claims/*")):
                assert worker.poll() is None
                time.sleep(0.01)
            assert "running  1" in bench("status", out, **fault("read", path, errno.EACCES))
        finally:
            worker.kill()
    assert "running  0" in bench("status", out)


def test_a_shard_touches_only_its_own_runs(bench, config, fault, tmp_path):
    out, path = tmp_path / "out", config("iterations = 2", seeds=50)
    for shard in range(1, 4):
        bench(path, "--out", out, "--shard", f"{shard}/4")
    others = {run.stem for run in out.glob("runs/*")}
    output = bench(path, "--out", out, "--shard", "0/4", **fault("trace", "/runs/"))
    touched = set(re.findall(r"touched .*/runs/(\w+)\.json", output))
    assert (len(others), len(touched), touched & others) == (150, 50, set())
