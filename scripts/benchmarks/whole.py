"""Whole units on public data."""

import json
from collections.abc import Iterator
from pathlib import Path

import equitable_ot as eot
import numpy as np

from .peers import whole
from .publish import Row
from .tools import duration

# The most papers that a reviewer takes.
REVIEWS = {"preflib1": 6, "preflib3": 6, "midl": 4}


def known_optima(folder: Path) -> Row:
    optima = json.loads((folder / "optima.json").read_text(encoding="utf-8"))
    tables = np.load(folder / "times.npz")
    excesses = [whole(tables[name][:, None]).solve().value - best for name, best in optima.items()]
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
    if data is not None:
        yield known_optima(data / "machines")
        for name, most in REVIEWS.items():
            yield reviewers(data / "reviewers" / f"{name}.npy", most)
