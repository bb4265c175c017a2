"""Integer programming solvers, each stopped once its plan is as good as ours.

Each target needs 1, and the sources share that equally.
"""

import warnings
from functools import partial

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from .instances import Integers
from .race import Attempt, Peer
from .tools import timed


def solvers(times: Integers) -> dict[str, Peer]:
    return {"HiGHS MIP": partial(highs, times), "CP-SAT": partial(cp_sat, times)}


def highs(times: Integers, limit: float, goal: float) -> Attempt:
    agents, n, m = times.shape
    k, i, j = np.indices(times.shape).reshape(3, -1)

    def rows(ends: NDArray[np.intp], entries: Integers, last: int) -> sparse.sparray:
        matrix = sparse.coo_array((entries, (ends, np.arange(times.size))))
        return sparse.hstack([matrix, np.full((ends.max() + 1, 1), last)])

    ones = np.ones_like(k)
    constraints = [
        LinearConstraint(rows(i, ones, 0), m // n, m // n),
        LinearConstraint(rows(j, ones, 0), 1, 1),
        LinearConstraint(rows(k, times.ravel(), -1), -np.inf, np.zeros(agents)),
    ]
    solve = partial(
        milp,
        np.append(0 * ones, 1),
        constraints=constraints,
        integrality=1,
        bounds=Bounds(0, np.append(ones, np.inf)),
        options={"time_limit": limit, "mip_rel_gap": 0, "objective_target": goal + 0.5},
    )
    with warnings.catch_warnings():
        # SciPy hands `objective_target` on to HiGHS, and says so.
        warnings.filterwarnings("ignore", "Unrecognized options")
        seconds, result = timed(solve, 1)
    # SciPy then withholds the plan.
    if "Target for objective reached" in result.message:
        return Attempt(seconds, goal)
    is_reached = result.x is not None and round(result.fun) <= goal
    return Attempt(seconds, round(result.fun) if is_reached else None)


class StopAt(cp_model.CpSolverSolutionCallback):  # type: ignore[misc, unused-ignore]
    def __init__(self, goal: float) -> None:
        super().__init__()
        self.goal = goal

    def on_solution_callback(self) -> None:
        if self.objective_value <= self.goal:
            self.stop_search()


def cp_sat(times: Integers, limit: float, goal: float) -> Attempt:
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
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = limit, 1
    seconds, status = timed(partial(solver.solve, model, StopAt(goal)), 1)
    is_reached = status in (cp_model.OPTIMAL, cp_model.FEASIBLE) and solver.objective_value <= goal
    return Attempt(seconds, solver.objective_value if is_reached else None)
