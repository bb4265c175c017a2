"""Point clouds and images, on one thread."""

import json
import tempfile
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import geometric_mean

import equitable_ot as eot
import numpy as np

from .instances import Floats, gaussians, pixels, square
from .publish import Row
from .tools import duration, program, run, timed

AGENTS = ("euclidean", "sqeuclidean", "cityblock")
IMAGES = ("WhiteNoise", "ClassicImages", "CauchyDensity")
SIDES = (32, 64, 128, 256)
SEEDS = (0, 1)


def seconds(x: Floats, y: Floats, costs: tuple[str, ...], *weights: Floats) -> float:
    best, solution = timed(partial(eot.solve_points, x, y, costs, *weights, threads=1), 3)
    if solution.status != "converged":
        raise SystemExit(f"a cloud of {len(x)} points ended as {solution}")
    return best


def dotmark(data: Path, name: str, side: int) -> tuple[Floats, Floats]:
    arrays = np.load(data / "dotmark" / f"{name}.npz")
    a, b = (arrays[f"{end}{side}"].ravel().astype(float) for end in ("source", "target"))
    return a, b


def images(data: Path) -> Row:
    times = [
        geometric_mean(
            seconds(pixels(side), pixels(side), ("sqeuclidean",), *dotmark(data, name, side))
            for name in IMAGES
        )
        for side in SIDES
    ]
    growth = max(later / earlier for earlier, later in pairwise(times))
    work = f"DOTmark, sides {', '.join(map(str, SIDES))}"
    return Row(work, ", ".join(map(duration, times)), growth, "× at most, for each doubling")


def three_agents() -> Iterator[Row]:
    for name, family in (("square", square), ("Gaussians", gaussians)):
        small, large = (
            geometric_mean(seconds(*family(n, seed), AGENTS) for seed in SEEDS)
            for n in (10_000, 100_000)
        )
        work = f"Three agents, {name}, from 10,000 to 100,000 points"
        yield Row(work, f"{duration(small)} to {duration(large)}", large / small, "× the time")


def million(folder: Path) -> Iterator[Row]:
    paths = folder / "x.npy", folder / "y.npy"
    for path, points in zip(paths, gaussians(10**6, 0), strict=True):
        np.save(path, points)
    command = [
        program("eot-cli"),
        "solve",
        "--source-points",
        paths[0],
        "--target-points",
        paths[1],
    ]
    for costs in (AGENTS[1:2], AGENTS):
        flags = [f"--cost={cost}" for cost in costs]
        done = run(*command, *flags, "--tol", 0.01, "--threads", 1, "--json")
        result = json.loads(done.output)
        detail = (
            f"{duration(done.seconds)} to a proven gap of {result['gap'] / result['value']:.2%}"
        )
        work = f"A million points a side, Gaussians, N = {len(costs)}, `--tol 0.01`"
        yield Row(work, detail, done.peak_bytes / 1e6, " MB")


def measure(data: Path | None) -> Iterator[Row]:
    if data is not None:
        yield images(data)
    yield from three_agents()
    with tempfile.TemporaryDirectory() as folder:
        yield from million(Path(folder))
