"""What the harness itself costs."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .publish import Row
from .tools import Finished, duration, program, run

TINY = """
seeds = {{ count = {seeds} }}
iterations = 20
[data]
kind = "hypercube"
[grid]
solver = ["pam", "pame"]
n = [4, 6, 8, 10, 12]
agents = 2
eta = [0.5, 1, 2, 4, 8]
"""


def tiny_sweep(folder: Path, runs: int) -> Path:
    config = folder / f"tiny-{runs}.toml"
    config.write_text(TINY.format(seeds=runs // 50))
    return config


def growth(work: str, small: Finished, large: Finished) -> Iterator[Row]:
    detail = f"{duration(small.seconds)} to {duration(large.seconds)}"
    yield Row(f"{work}: time", detail, large.seconds / small.seconds, "×")
    detail = f"{small.peak_bytes / 1e6:.0f} MB to {large.peak_bytes / 1e6:.0f} MB"
    yield Row("Likewise: peak memory", detail, large.peak_bytes / small.peak_bytes, "×")


def one_process(bench: str, folder: Path) -> Iterator[Row]:
    config, out = tiny_sweep(folder, 10_000), folder / "whole"
    done = run(bench, config, "--out", out, "--jobs", 1)
    solving = sum(json.loads(path.read_text())["row"]["seconds"] for path in out.glob("runs/*"))
    detail = f"{duration(done.seconds)} in all, {duration(solving)} of it solving"
    overhead = (done.seconds - solving) / 10
    yield Row("Overhead, 10,000 tiny runs, one job", detail, overhead, " ms a run")
    resumed = run(bench, config, "--out", out)
    yield Row("Resuming them, with nothing to do", "wall time", resumed.seconds, " s")


def shards(bench: str, folder: Path) -> Iterator[Row]:
    def in_turn(runs: int, count: int) -> Finished:
        command = [bench, tiny_sweep(folder, runs), "--out", folder / f"{runs}-{count}"]
        parts = [run(*command, "--jobs", 1, "--shard", f"{i}/{count}") for i in range(count)]
        seconds = sum(part.seconds for part in parts)
        return Finished("", seconds, max(part.peak_bytes for part in parts))

    large = in_turn(100_000, 100)
    for count in (100, 10):
        work = f"From 10,000 tiny runs in {count} shards to 100,000 in 100"
        yield from growth(work, in_turn(10_000, count), large)
    reports = [run(bench, "report", folder / f"{runs}-100") for runs in (10_000, 100_000)]
    yield from growth("`report`, from those 10,000 runs to the 100,000", *reports)


def measure() -> Iterator[Row]:
    bench = program("eot-bench")
    with tempfile.TemporaryDirectory() as folder:
        for part in (one_process, shards):
            yield from part(bench, Path(folder))
