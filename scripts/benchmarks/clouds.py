"""Point clouds and images, on one thread."""

import json
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import geometric_mean

import equitable_ot as eot
import numpy as np
import ot

from .peers import race
from .publish import Row
from .rivals import Floats
from .tools import check_agreement, duration, program, run, timed

AGENTS = ("euclidean", "sqeuclidean", "cityblock")
IMAGES = ("WhiteNoise", "ClassicImages", "CauchyDensity")
SIDES = (32, 64, 128, 256)
SEEDS = (0, 1)
Family = Callable[[np.random.Generator, int], tuple[Floats, Floats]]
FAMILIES: dict[str, Family] = {
    "square": lambda rng, n: (rng.random((n, 2)), rng.random((n, 2))),
    "Gaussians": lambda rng, n: (rng.normal(size=(n, 2)), rng.normal((1, 0.3), (1.5, 0.7), (n, 2))),
}


def solved(x: Floats, y: Floats, costs: tuple[str, ...], *weights: Floats) -> tuple[float, float]:
    """The seconds and the value."""
    seconds, solution = timed(partial(eot.solve_points, x, y, costs, *weights, threads=1), 3)
    if solution.status != "converged":
        raise SystemExit(f"a cloud of {len(x)} points ended as {solution}")
    return seconds, solution.value


def images(folder: Path) -> Iterator[Row]:
    ours, theirs = {}, []
    for side in SIDES:
        pixels, times = np.indices((side, side), float).reshape(2, -1).T, []
        for name in IMAGES:
            arrays = np.load(folder / f"{name}.npz")
            a, b = (arrays[f"{end}{side}"].ravel().astype(float) for end in ("source", "target"))
            seconds, value = solved(pixels, pixels, ("sqeuclidean",), a, b)
            times.append(seconds)
            if side == 64:
                emd = partial(ot.emd2, a / a.sum(), b / b.sum(), ot.dist(pixels), numItermax=10**9)
                seconds, their_value = timed(emd, 1)
                check_agreement("emd", value, their_value * a.sum(), 1e-9)
                theirs.append(seconds)
        ours[side] = geometric_mean(times)
    yield race("DOTmark, 64 × 64, vs POT emd", ours[64], geometric_mean(theirs))
    growth = max(later / earlier for earlier, later in pairwise(ours.values()))
    work = f"DOTmark, sides {', '.join(map(str, SIDES))}"
    yield Row(work, ", ".join(map(duration, ours.values())), growth, "× at most, for each doubling")


def three_agents() -> Iterator[Row]:
    for name, family in FAMILIES.items():
        small, large = (
            geometric_mean(solved(*family(np.random.default_rng(s), n), AGENTS)[0] for s in SEEDS)
            for n in (10_000, 100_000)
        )
        work = f"Three agents, {name}, from 10,000 to 100,000 points"
        yield Row(work, f"{duration(small)} to {duration(large)}", large / small, "× the time")


def million(folder: Path) -> Iterator[Row]:
    paths = folder / "x.npy", folder / "y.npy"
    for path, points in zip(
        paths, FAMILIES["Gaussians"](np.random.default_rng(0), 10**6), strict=True
    ):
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
        yield from images(data / "dotmark")
    yield from three_agents()
    with tempfile.TemporaryDirectory() as folder:
        yield from million(Path(folder))
