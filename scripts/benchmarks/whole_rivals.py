"""Problems in whole units, and the integer programming solvers that we meet on them."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

# Agents × sources × targets. Each target needs 1, and the sources share that equally.
Times = NDArray[np.int64]
Family = Callable[[np.random.Generator, int, int], Times]


def between(low: int, high: int) -> Family:
    return lambda rng, machines, jobs: rng.integers(low, high + 1, (machines, 1, jobs))


def correlated(shape: Callable[[int, int], tuple[int, int, int]]) -> Family:
    return lambda rng, machines, jobs: (
        between(1, 20)(rng, machines, jobs) + rng.integers(1, 101, shape(machines, jobs))
    )


# The classes of Fanjul-Peyro and Ruiz (2010).
MACHINE_CLASSES = {
    "U(1, 100)": between(1, 100),
    "U(10, 100)": between(10, 100),
    "U(100, 120)": between(100, 120),
    "U(100, 200)": between(100, 200),
    "U(1000, 1100)": between(1000, 1100),
    "correlated by job": correlated(lambda _, jobs: (1, 1, jobs)),
    "correlated by machine": correlated(lambda machines, _: (machines, 1, 1)),
}


def highs(times: Times, seconds: float) -> float:
    """The best value that it finds."""
    agents, n, m = times.shape
    k, i, j = np.indices(times.shape).reshape(3, -1)

    def rows(ends: NDArray[np.intp], entries: NDArray[np.int64], last: int) -> sparse.sparray:
        matrix = sparse.coo_array((entries, (ends, np.arange(times.size))))
        return sparse.hstack([matrix, np.full((ends.max() + 1, 1), last)])

    ones = np.ones_like(k)
    constraints = [
        LinearConstraint(rows(i, ones, 0), m // n, m // n),
        LinearConstraint(rows(j, ones, 0), 1, 1),
        LinearConstraint(rows(k, times.ravel(), -1), -np.inf, np.zeros(agents)),
    ]
    result = milp(
        np.append(0 * ones, 1),
        constraints=constraints,
        integrality=1,
        bounds=Bounds(0, np.append(ones, np.inf)),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    return math.inf if result.x is None else round(result.fun)


def cp_sat(times: Times, seconds: float) -> float:
    """Likewise, on one thread."""
    _, n, m = times.shape
    model = cp_model.CpModel()
    chosen = np.array([model.new_bool_var("") for _ in range(times.size)]).reshape(times.shape)
    largest = model.new_int_var(0, int(times.max(axis=(0, 1)).sum()), "")
    for j in range(m):
        model.add_exactly_one(chosen[:, :, j].ravel().tolist())
    for i in range(n if n > 1 else 0):
        model.add(cp_model.LinearExpr.sum(chosen[:, i].ravel().tolist()) == m // n)
    for own, costs in zip(chosen, times, strict=True):
        load = cp_model.LinearExpr.weighted_sum(own.ravel().tolist(), costs.ravel().tolist())
        model.add(load <= largest)
    model.minimize(largest)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 1
    is_found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return round(solver.objective_value) if is_found else math.inf
