"""What the harness itself costs."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .publish import Row
from .tools import ROOT, duration, program, run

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


def measure() -> Iterator[Row]:
    bench = program("eot-bench")
    with tempfile.TemporaryDirectory() as name:
        folder, first = Path(name), {}
        for count in (1_000, 10_000):
            config, out = folder / "tiny.toml", folder / str(count)
            config.write_text(TINY.format(seeds=count // 50))
            first[count] = run(bench, config, "--out", out, "--jobs", 1)
        small, large = first.values()
        solving = sum(
            json.loads(path.read_text())["row"]["seconds"] for path in out.glob("runs/*.json")
        )
        detail = f"{duration(large.seconds)} in all, {duration(solving)} of it solving"
        yield Row(
            "Overhead, 10,000 tiny runs, one job",
            detail,
            (large.seconds - solving) / 10,
            " ms a run",
            at_most=2,
        )
        resumed = run(bench, config, "--out", out)
        yield Row(
            "Resuming them, with nothing to do", "wall time", resumed.seconds, " s", at_most=3
        )
        detail = f"{duration(small.seconds)} to {duration(large.seconds)}"
        yield Row(
            "Time, from 1,000 to 10,000 runs",
            detail,
            large.seconds / small.seconds,
            "×",
            at_most=10,
        )
        detail = f"{small.peak_bytes / 1e6:.0f} MB to {large.peak_bytes / 1e6:.0f} MB"
        yield Row(
            "Peak memory, likewise", detail, large.peak_bytes / small.peak_bytes, "×", at_most=10
        )
        for figure in ("fig1", "fig2"):
            done = run(
                bench, ROOT / f"configs/{figure}.toml", "--out", folder / figure, "--jobs", 2
            )
            yield Row(
                f"`configs/{figure}.toml`, two jobs",
                "wall time, once built",
                done.seconds,
                " s",
                at_most=60,
            )
