"""Memory and time as problems grow, each solve in its own process."""

import json
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import equitable_ot as eot
import numpy as np

from .publish import Row
from .tools import ROOT, duration, program, run

SIZES = (500, 1000, 2000, 5000)
AGENTS = 5
PASSES = 100
METHODS = {
    "PAM": ["--method", "pam", "--eta", "0.2", "--max-iterations", str(PASSES)],
    "Newton": ["--eta", "0.2"],
    "exact": [],
}


def stored_costs(folder: Path) -> Iterator[Row]:
    solver, path = program("eot-cli"), folder / "costs.npy"
    seconds: dict[str, list[float]] = {name: [] for name in METHODS}
    for n in SIZES:
        np.save(path, eot.hypercube(n, AGENTS))
        for name, flags in METHODS.items():
            command = [solver, "solve", path, "--json", "--threads", 1, *flags]
            runs = [run(*command, allowed=(int(name == "PAM"),)) for _ in range(3)]
            seconds[name].append(min(json.loads(done.output)["seconds"] for done in runs))
            if n == SIZES[-1]:
                peak, size = max(done.peak_bytes for done in runs), 8 * AGENTS * n * n
                detail = f"{peak / 1e6:.0f} MB for {size / 1e6:.0f} MB of costs"
                yield Row(f"Peak memory, {name}, n = {n}", detail, peak / size, "× the costs")
    sizes = ", ".join(map(str, SIZES))
    pace = [
        total / PASSES / (AGENTS * n * n)
        for total, n in zip(seconds.pop("PAM"), SIZES, strict=True)
    ]
    detail = ", ".join(f"{each * 1e9:.2f}" for each in pace) + " ns"
    yield Row(
        f"PAM's time per entry, n = {sizes}", detail, pace[-1] / pace[0], "× from first to last"
    )
    for name, times in seconds.items():
        power = math.log(times[-1] / times[0]) / math.log(SIZES[-1] / SIZES[0])
        yield Row(
            f"Whole solve, {name}, same sizes",
            ", ".join(map(duration, times)),
            power,
            " (power of n)",
        )


def point_clouds(folder: Path) -> Iterator[Row]:
    exact = (ROOT / "configs/large.toml").read_text(encoding="utf-8")
    # A gap of 6e-4 is just under 1e-3 of this instance's value, which is checked below.
    newton = exact.replace('solver = "exact"', 'solver = "newton"\nepsilon = 6e-4')
    for name, config in (("exact", exact), ("Newton", newton)):
        (folder / "large.toml").write_text(config, encoding="utf-8")
        done = run(
            program("eot-bench"), folder / "large.toml", "--out", folder / name, "--threads", 2
        )
        row = json.loads(next((folder / name / "runs").glob("*.json")).read_text())["row"]
        gap = row["gap"] / row["value"]
        if not gap <= 1e-3:
            raise SystemExit(f"{name} left a relative gap of {gap}")
        detail = f"{duration(row['seconds'])} to a certified relative gap of {gap:.1e}"
        work = f"n = 20,000, N = 5, computed costs, {name}, two threads"
        yield Row(work, detail, done.peak_bytes / 1e6, " MB")


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield from stored_costs(Path(folder))
        yield from point_clouds(Path(folder))
