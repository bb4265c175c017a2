"""The exact method on shapes unlike the paper's, as they grow and when stopped half way."""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import equitable_ot as eot
import numpy as np

from .instances import Floats, Shape, detours, name_of, some_routes, speeds, uniform
from .publish import Row
from .tools import duration, program, run, timed

SEEDS = (0, 1)
million_routes = partial(some_routes, 10**6)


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
        np.savetxt(path, rows, "%d,%d,%d,%.3f", header=header, comments="")
        done = run(program("eot-cli"), "solve", path, "--threads", 1)
        detail = f"`eot solve` on {path.stat().st_size / 1e6:.0f} MB of CSV"
    return Row(
        f"Peak memory, a million routes of {name_of(shape)}", detail, done.peak_bytes / 1e6, " MB"
    )


def measure() -> Iterator[Row]:
    people = (3000, 1, 30_000)
    work = f"a million routes of {name_of(people)}"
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
