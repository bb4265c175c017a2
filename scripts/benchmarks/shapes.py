"""The exact method on shapes unlike the paper's, beside HiGHS and stopped half way."""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import equitable_ot as eot
import numpy as np

from . import rivals
from .publish import Row
from .rivals import Floats, RouteList
from .tools import check_agreement, duration, program, run, timed

SEEDS = (0, 1)
# HiGHS is stopped after this many times our time, and the ratio is then a lower bound.
PATIENCE = 100
PATIENCE_WITH_A_MILLION = 15
Shape = tuple[int, int, int]


def uniform(shape: Shape, seed: int) -> Floats:
    return np.random.default_rng(seed).random(shape)


def distances(shape: Shape, seed: int) -> Floats:
    """Between points of the unit square, the same for every agent."""
    x, y = (np.random.default_rng([seed, side]).random((shape[side], 2)) for side in (1, 2))
    return np.asarray(np.linalg.norm(x[:, None] - y, axis=2)[None].repeat(shape[0], axis=0))


def detours(shape: Shape, seed: int) -> Floats:
    return distances(shape, seed) * (1 + uniform(shape, seed) / 2)


def speeds(shape: Shape, seed: int) -> Floats:
    return distances(shape, seed) * (1 + np.arange(shape[0]) / 2)[:, None, None]


def million_routes(shape: Shape, seed: int) -> RouteList:
    rng = np.random.default_rng(seed)
    entries = np.sort(rng.choice(np.prod(shape), 10**6, replace=False))
    agent, source, target = np.unravel_index(entries, shape)
    return RouteList(shape, agent, source, target, rng.uniform(1, 10, 10**6))


def name_of(shape: Shape) -> str:
    return " × ".join(f"{size:,}" for size in shape)


def against_highs(
    work: str, problems: Iterator[Floats | RouteList], patience: int = PATIENCE
) -> Row:
    ours, theirs, stopped = [], [], False
    for problem in problems:
        if isinstance(problem, RouteList):
            routes, solve = problem, partial(eot.solve_routes, *problem[1:], threads=1)
        else:
            routes, solve = rivals.all_routes(problem), partial(eot.solve, problem, threads=1)
        seconds, solution = timed(solve, 3)
        if solution.status != "converged":
            raise SystemExit(f"{work}: {solution}")
        best, value, _ = rivals.best_of_highs(routes, patience * seconds)
        if value is not None:
            check_agreement(work, solution.value, value, 1e-7)
        ours.append(seconds)
        theirs.append(best)
        stopped |= value is None
    mean, other = geometric_mean(ours), geometric_mean(theirs)
    detail = f"{duration(mean)} against {'over ' if stopped else ''}{duration(other)}"
    return Row(
        f"{work}, vs HiGHS", detail, other / mean, "× faster or more" if stopped else "× faster"
    )


def growth(family: Callable[[Shape, int], Floats], small: Shape, large: Shape) -> Row:
    def seconds(shape: Shape) -> float:
        solves = (partial(eot.solve, family(shape, seed), threads=1) for seed in SEEDS)
        return geometric_mean(timed(solve, 3)[0] for solve in solves)

    before, after = seconds(small), seconds(large)
    work = f"{family.__name__}, from {name_of(small)} to {name_of(large)}"
    return Row(work, f"{duration(before)} to {duration(after)}", after / before, "× the time")


def half_way(work: str, solves: Iterator[Callable[..., eot.Solution]]) -> Row:
    excesses, shares = [], []
    for solve in solves:
        whole = solve(threads=1)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", eot.ConvergenceWarning)
            stopped = solve(threads=1, time_limit=whole.seconds / 2)
        excesses.append(100 * (stopped.value / whole.value - 1))
        shares.append(stopped.seconds / whole.seconds)
    detail = f"ends by {max(shares):.0%} of the whole time"
    return Row(f"{work}, stopped at half its time", detail, max(excesses), "% above the optimum")


def memory_of_table(shape: Shape) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        path, header = Path(folder) / "routes.csv", "agent,source,target,cost"
        rows = np.column_stack(million_routes(shape, 0)[1:])
        np.savetxt(path, rows, "%d,%d,%d,%.6f", header=header, comments="")
        done = run(program("eot-cli"), "solve", path, "--threads", 1)
        detail = f"`eot solve` on {path.stat().st_size / 1e6:.0f} MB of CSV"
    return Row(
        f"Peak memory, a million routes of {name_of(shape)}", detail, done.peak_bytes / 1e6, " MB"
    )


def measure() -> Iterator[Row]:
    dense: list[tuple[Callable[[Shape, int], Floats], Shape]] = [
        (detours, (5, 5, 20_000)),
        (detours, (5, 20_000, 5)),
        (uniform, (5, 5, 10_000)),
        (speeds, (5, 5, 10_000)),
        (uniform, (500, 1, 500)),
        (uniform, (300, 1, 3000)),
        (uniform, (200, 100, 100)),
    ]
    for family, shape in dense:
        problems = (family(shape, seed) for seed in SEEDS)
        yield against_highs(f"{family.__name__}, {name_of(shape)}", problems)
    people = (3000, 1, 30_000)
    work = f"a million routes of {name_of(people)}"
    yield against_highs(work, iter([million_routes(people, 0)]), PATIENCE_WITH_A_MILLION)
    yield memory_of_table(people)
    yield growth(detours, (5, 5, 20_000), (5, 5, 200_000))
    yield growth(detours, (5, 20_000, 5), (5, 200_000, 5))
    large: list[tuple[Callable[[Shape, int], Floats], Shape]] = [
        (uniform, (5, 3000, 3000)),
        (speeds, (5, 2000, 2000)),
        (detours, (5, 5, 200_000)),
        (uniform, (1000, 1, 3000)),
        (uniform, (500, 200, 200)),
    ]
    for family, shape in large:
        solves = (partial(eot.solve, family(shape, seed)) for seed in SEEDS)
        yield half_way(f"{family.__name__}, {name_of(shape)}", solves)
    yield half_way(
        work, (partial(eot.solve_routes, *million_routes(people, seed)[1:]) for seed in SEEDS)
    )
