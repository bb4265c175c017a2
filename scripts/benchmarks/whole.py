"""Whole units, beside integer programming solvers and on public data."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import equitable_ot as eot
import numpy as np

from .publish import Row
from .tools import duration
from .whole_rivals import MACHINE_CLASSES, Times, cp_sat, highs

OUR_SECONDS, THEIR_SECONDS = 1, 10
# Machines and jobs.
SIZES = ((10, 100), (20, 200), (30, 500), (50, 1000))
ASSIGNMENT_SEEDS = range(6)
# The most papers that a reviewer takes.
REVIEWS = {"preflib1": 6, "preflib3": 6, "midl": 4}


def search(times: Times) -> eot.Solution:
    _, n, m = times.shape
    return eot.solve(times, m // n, 1, whole=True, time_limit=OUR_SECONDS, threads=1)


def race(work: str, problems: Iterable[Times]) -> Row:
    leads, gaps = [], []
    for times in problems:
        ours = search(times)
        theirs = min(rival(times, THEIR_SECONDS) for rival in (highs, cp_sat))
        if theirs < ours.lower_bound:
            raise SystemExit(f"{work}: a peer's plan has {theirs}, below our bound: {ours}")
        leads.append(np.sign(theirs - ours.value))
        gaps.append(ours.gap / ours.value)
    detail = (
        f"better on {leads.count(1)}, equal on {leads.count(0)}, worse on {leads.count(-1)}; "
        f"proven optimal on {gaps.count(0)}, largest gap {max(gaps):.1%}"
    )
    return Row(work, detail, len(leads) - leads.count(-1), f" of {len(leads)} at least as good")


def known_optima(folder: Path) -> Row:
    optima = json.loads((folder / "optima.json").read_text(encoding="utf-8"))
    tables = np.load(folder / "times.npz")
    excesses = [search(tables[name][:, None]).value - best for name, best in optima.items()]
    detail = f"at most {max(excesses):g} above it"
    unit = f" of {len(optima)} at the optimum"
    return Row("Published U(1, 100) instances", detail, excesses.count(0), unit)


def reviewers(path: Path, most: int) -> Row:
    scores = np.load(path)
    s = eot.solve(
        scores, most, 3, agents="columns", surplus=True, cap=1, maximize=True, whole=True, threads=1
    )
    work = "{}, {} reviewers × {} papers".format(path.stem, *scores.shape)
    detail = f"{duration(s.seconds)}, gap {s.gap:.2g}, total {s.total_cost:.7g}"
    return Row(work, detail, s.value, " for the worst paper")


def measure(data: Path | None) -> Iterator[Row]:
    for number, (name, family) in enumerate(MACHINE_CLASSES.items()):
        problems = (family(np.random.default_rng([number, *size]), *size) for size in SIZES)
        yield race(f"Machines, {name}", problems)
    draws = (np.random.default_rng(seed).integers(1, 101, (8, 40, 40)) for seed in ASSIGNMENT_SEEDS)
    yield race("Assignments, 8 × 40 × 40", draws)
    if data is not None:
        yield known_optima(data / "machines")
        for name, most in REVIEWS.items():
            yield reviewers(data / "reviewers" / f"{name}.npy", most)
