"""Solving from cost matrices or from point clouds."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._inputs import Inputs, as_count, as_floats, as_matrices, as_vector, make_inputs
from ._solution import Duals, Iteration, Routes, Solution

WarmStart = Solution | tuple[ArrayLike, ArrayLike, ArrayLike]
Callback = Callable[[Iteration], object]


class ConvergenceWarning(RuntimeWarning):
    """A limit came before the tolerance. The plan is still feasible and its gap still holds."""


def solve(
    costs: ArrayLike,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    *,
    method: str | None = None,
    eta: float | None = None,
    epsilon: float | None = None,
    maximize: bool = False,
    normalize: bool = False,
    tol: float | None = None,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    tau_scale: float | None = None,
    theta: float | None = None,
    warm_start: WarmStart | None = None,
    callback: Callback | None = None,
) -> Solution:
    """Share the transport of `a` onto `b` so that the largest agent cost is smallest.

    Args:
        costs: an (N, n, m) array, a list of N matrices, or one matrix. `inf` forbids a route.
            C-ordered float64 is not copied, and nothing is modified.
        a, b: source and target weights or counts with equal totals; uniform by default.
        method: exact, newton, pame, pam or apga. The default is exact, or newton with `eta` or
            `epsilon`.
        eta: solve the problem regularised by entropy with this weight.
        epsilon: solve until the proven gap is at most this.
        maximize: read `costs` as utilities, where `-inf` forbids a route.
        normalize: scale `a` and `b` to total 1.
        tol: the residual to reach with `eta`, or the relative gap for exact; 1e-9 by default.
        max_iterations, time_limit: stop early, with a `ConvergenceWarning`.
        threads: every core by default. The result is the same for any count.
        tau_scale, theta: the step size and extrapolation of the paper's three methods.
        warm_start: an earlier solution of the same shape, or (f, g, weights).
        callback: called with each `Iteration`; returning True stops the solve.

    Raises:
        ValueError: for bad input or an infeasible problem.
    """
    options = locals()
    return _run(make_inputs(as_matrices(costs), None, a, b, maximize, normalize), options)


def solve_points(
    x: ArrayLike,
    y: ArrayLike,
    costs: str | Sequence[str],
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    *,
    method: str | None = None,
    eta: float | None = None,
    epsilon: float | None = None,
    maximize: bool = False,
    normalize: bool = False,
    tol: float | None = None,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    tau_scale: float | None = None,
    theta: float | None = None,
    warm_start: WarmStart | None = None,
    callback: Callback | None = None,
) -> Solution:
    """As `solve`, between the points `x` (n, d) and `y` (m, d). Large costs are never stored.

    `costs` names one ground cost per agent: euclidean, sqeuclidean, cityblock, chebyshev, discrete
    or haversine (kilometres, from latitude and longitude in degrees), each with an optional power
    or factor, as in "cityblock^1.5" or "2*discrete".
    """
    options = locals()
    clouds = [np.array(as_floats(name, points, 1, 2)) for name, points in (("x", x), ("y", y))]
    clouds = [cloud[:, np.newaxis] if cloud.ndim == 1 else cloud for cloud in clouds]
    names = [costs] if isinstance(costs, str) else [str(name) for name in costs]
    return _run(make_inputs(clouds, names, a, b, maximize, normalize), options)


def _run(inputs: Inputs, arguments: dict[str, Any]) -> Solution:
    options = dict(arguments)
    for name in ("max_iterations", "threads"):
        if options[name] is not None:
            options[name] = as_count(name, options[name])
    start = options["warm_start"]
    if start is not None:
        parts = (start.f, start.g, start.weights) if isinstance(start, Solution) else start
        options["warm_start"] = tuple(as_vector("warm_start", part) for part in parts)
    callback = options["callback"]

    def relay(*fields: Any) -> object:
        return callback(Iteration._make((*fields[:-1], np.array(fields[-1]))))

    fields = _native.solve(inputs, options, None if callback is None else relay)
    plan = fields.pop("plan")
    fields["certificate"] = Duals(*fields["certificate"])
    source = (plan, inputs) if isinstance(plan, _native.Plan) else Routes(*plan)
    solution = Solution(**fields, _source=source)
    if solution.status not in ("converged", "interrupted"):
        message = f"the solve ended with {solution.status}; the proven gap is {solution.gap:.3g}"
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    return solution
