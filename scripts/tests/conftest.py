"""Tests of eot-bench that need other software: Slurm, a browser, pyarrow, DuckDB, a small disk."""

import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BENCH = ROOT / "target/debug/eot-bench"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.fixture(scope="session")
def bench():
    subprocess.run(["cargo", "build", "--quiet", "--workspace"], cwd=ROOT, check=True)

    def run(*arguments, code=0, **variables):
        done = subprocess.run(
            [BENCH, *arguments],
            env=os.environ | variables,
            capture_output=True,
            text=True,
            timeout=300,
            check=False,
        )
        assert done.returncode == code, done.stderr
        return done.stdout + done.stderr

    return run


@pytest.fixture
def config(tmp_path):
    def write(top="", grid="n = 8\neta = [0.5, 1]", seeds=2):
        path = tmp_path / "sweep.toml"
        data = '[data]\nkind = "hypercube"\n[grid]\nsolver = ["pam", "pame"]\nagents = 2'
        path.write_text(f"seeds = {{ count = {seeds} }}\n{top}\n{data}\n{grid}\n")
        return path

    return write
