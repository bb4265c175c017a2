"""The peers, each set up as well as we know how."""

import time
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import ot
import regot
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog

Floats = NDArray[np.float64]


def project(point: Floats) -> Floats:
    ordered = np.sort(point)[::-1]
    threshold = ((np.cumsum(ordered) - 1) / np.arange(1, len(point) + 1)).max()
    return np.asarray(np.maximum(point - threshold, 0))


def numpy_pam(costs: Floats, eta: float, iterations: int) -> tuple[float, Floats]:
    """The time that the iterations take, and the last λ.

    One in-place exp per entry, no allocation of that size, and every reduction through BLAS.
    """
    agents, n, m = costs.shape
    tau = 5 * eta / np.abs(costs).max() ** 2
    weights, v, gibbs = np.full(agents, 1 / agents), np.ones(m), np.empty_like(costs)
    started = time.perf_counter()
    for _ in range(iterations):
        np.multiply(costs, (-weights / eta)[:, None, None], out=gibbs)
        np.exp(gibbs, out=gibbs)
        u = 1 / n / (gibbs @ v).sum(axis=0)
        v = 1 / m / (u @ gibbs).sum(axis=0)
        gibbs *= costs
        weights = project(weights + tau * (gibbs @ v @ u))
    return time.perf_counter() - started, weights


class RouteList(NamedTuple):
    shape: tuple[int, int, int]
    agent: NDArray[np.intp]
    source: NDArray[np.intp]
    target: NDArray[np.intp]
    cost: Floats


def all_routes(costs: Floats) -> RouteList:
    agents, n, m = costs.shape
    agent, source, target = np.indices(costs.shape).reshape(3, -1)
    return RouteList((agents, n, m), agent, source, target, costs.ravel())


def best_of_highs(routes: RouteList, time_limit: float) -> tuple[float, float | None, str]:
    """The time, value and name of its fastest setting, or no value if each met the limit.

    The LP is built off the clock, and each setting runs only for as long as it could still win.
    """
    (agents, n, m), count = routes.shape, len(routes.cost)

    def rows(ends: NDArray[np.intp], entries: Floats, height: int) -> Any:
        return sparse.csc_array((entries, (ends, np.arange(count))), (height, count))

    ones, mass = np.ones(count), max(n, m)
    marginals = sparse.vstack([rows(routes.source, ones, n), rows(routes.target, ones, m)])
    # Weights of at least 1 keep the LP well inside HiGHS's absolute tolerances.
    program = {
        "c": np.append(np.zeros(count), 1),
        "A_ub": sparse.hstack(
            [rows(routes.agent, routes.cost, agents), -np.ones((agents, 1))]
        ).tocsc(),
        "b_ub": np.zeros(agents),
        "A_eq": sparse.hstack([marginals, np.zeros((n + m, 1))]).tocsc(),
        "b_eq": np.append(np.full(n, mass / n), np.full(m, mass / m)),
    }
    best: tuple[float, float | None, str] = (time_limit, None, "")
    for method, presolve in product(("highs-ipm", "highs-ds"), (False, True)):
        started = time.perf_counter()
        options = {"time_limit": best[0], "presolve": presolve}
        result = linprog(**program, method=method, options=options)
        seconds = time.perf_counter() - started
        if result.status == 0 and (seconds < best[0] or best[1] is None):
            best = (
                seconds,
                float(result.fun) / mass,
                method + (" with presolve" if presolve else ""),
            )
    return best


def emd(costs: Floats) -> float:
    return float(ot.emd([], [], costs, numItermax=10**9, log=True)[1]["cost"])


def entropic_solvers(costs: Floats, eta: float) -> dict[str, Callable[[float], Floats]]:
    """By name, solvers that take their own stopping tolerance and return the plan."""
    a, b = ot.unif(costs.shape[0]), ot.unif(costs.shape[1])
    # Reduced costs have the same plan, and keep the plain Sinkhorn kernel from underflowing.
    reduced = costs - costs.min(axis=1, keepdims=True)
    reduced -= reduced.min(axis=0)
    by_column = np.asfortranarray(reduced)

    def pot(tolerance: float) -> Floats:
        return np.asarray(
            ot.sinkhorn(a, b, reduced, eta, stopThr=tolerance, numItermax=20_000, warn=False)
        )

    def newton_type(name: str, options: dict[str, float], tolerance: float) -> Floats:
        solver = getattr(regot, name)
        return np.asarray(
            solver(by_column, a, b, eta, tol=tolerance, max_iter=1000, **options).plan
        )

    solvers: dict[str, Callable[[float], Floats]] = {"POT sinkhorn": pot}
    solvers["RegOT ssns"] = partial(newton_type, "sinkhorn_ssns", {})
    for density in (0.002, 0.005, 0.01, 0.03):
        solvers[f"RegOT splr, density {density}"] = partial(
            newton_type, "sinkhorn_splr", {"density": density}
        )
    return solvers
