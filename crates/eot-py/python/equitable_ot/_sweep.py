"""A generator as one of eot-bench's solvers: the program's side of the protocol."""

import inspect
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, BinaryIO, TextIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

PROTOCOL = 1
PARTS = ("f", "g", "weights")

Iterate = tuple[ArrayLike, ArrayLike, ArrayLike]


def run_in_sweep(steps: Callable[..., Iterable[Iterate]]) -> None:
    """Runs `steps` as a solver of the sweep that started this script.

    `steps(costs, a, b, eta, **parameters)` yields `f, g, weights` once per iteration. `costs` has
    the shape (agents, n, m), and `a` and `b` total 1. It is also given the run's `seed`, if it has
    a parameter of that name. Only the time inside it counts, and what it prints goes to the log.
    """
    if "EOT_PROTOCOL" not in os.environ:
        raise SystemExit(
            "This script is a solver for eot-bench, which starts it. Name it in a config:\n\n"
            f'[solvers.mine]\ncommand = ["python3", "{os.path.basename(sys.argv[0])}"]'
        )
    requests, answers = _take_standard_streams()
    with requests, answers:
        header = json.loads(requests.readline())
        if header["protocol"] != PROTOCOL:
            raise SystemExit(
                f"eot-bench speaks protocol {header['protocol']}, and this equitable_ot {PROTOCOL}"
            )
        agents, n, m = header["agents"], header["n"], header["m"]
        a, b, costs = (_read(requests, shape) for shape in ((n,), (m,), (agents, n, m)))
        keywords = header["parameters"]
        if "seed" in inspect.signature(steps).parameters:
            keywords["seed"] = header["seed"]

        def iterates() -> Iterator[Iterate]:
            # So that a function which works before it returns an iterator does so on the clock.
            yield from steps(costs, a, b, header["eta"], **keywords)

        _serve(iterates(), requests, answers)


def _take_standard_streams() -> tuple[BinaryIO, TextIO]:
    """Leaves the solver, and any C code in it, no way to read or write the dialogue."""
    sys.stdout.flush()
    streams = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w", buffering=1)
    with open(os.devnull) as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return streams


def _read(requests: BinaryIO, shape: tuple[int, ...]) -> NDArray[np.float64]:
    array = np.empty(shape, dtype="<f8")
    if requests.readinto(array) != array.nbytes:  # type: ignore[attr-defined]
        raise SystemExit("eot-bench stopped before it had sent the problem")
    return array


def _serve(iterates: Iterator[Iterate], requests: BinaryIO, answers: TextIO) -> None:
    answers.write(f"@eot ready {PROTOCOL}\n")
    vectors: list[NDArray[np.float64]] = []
    for request in requests:
        if request.startswith(b"step"):
            done = 0
            for iterate in islice(iterates, int(request.split()[1])):
                done, last = done + 1, iterate
            # Before the clock stops, since JAX and the like compute only when asked for a value.
            vectors = _vectors(last) if done else vectors
            answers.write(f"@eot done {done}\n")
        else:
            for name, vector in zip(PARTS, vectors, strict=True):
                answers.write(f"@eot {name} {' '.join(map(repr, vector.tolist()))}\n")


def _vectors(iterate: Any) -> list[NDArray[np.float64]]:
    if not isinstance(iterate, tuple | list) or len(iterate) != len(PARTS):
        # On one line, because a failed run quotes the last line of its log.
        given = " ".join(repr(iterate).split())
        raise TypeError(
            f"a solver must `yield` (not `return`) the three arrays f, g, weights, not {given:.80}"
        )
    vectors = [np.asarray(part) for part in iterate]
    for name, vector in zip(PARTS, vectors, strict=True):
        if vector.ndim != 1 or vector.dtype.kind not in "fiu":
            raise ValueError(
                f"{name} must be a vector of real numbers, "
                f"not an array of {vector.dtype} with the shape {vector.shape}"
            )
    return [vector.astype(np.float64, copy=False) for vector in vectors]
