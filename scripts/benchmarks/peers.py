"""Speed beside the peers and beside our own other paths, on one thread unless stated."""

import sys
import warnings
from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean

import equitable_ot as eot
import numpy as np
from threadpoolctl import threadpool_limits

from . import rivals
from .publish import Row
from .rivals import Floats
from .tools import cargo, check_agreement, duration, timed

MARGINAL_ERROR = 1e-8


def race(work: str, ours: float, theirs: float, note: str = "") -> Row:
    detail = f"{duration(ours)} against {duration(theirs)}{note}"
    return Row(work, detail, theirs / ours, "× faster")


def own_paths() -> Iterator[Row]:
    example = ["run", "--quiet", "-p", "eot-data", "--example", "speed"]
    dev = cargo(*example)
    kernels = [row for row in dev if row["part"] == "kernel"]
    release = cargo(*example, "--release", "--", "kernel")
    for profile, row in (("`cargo run`", kernels[0]), ("`--release`", release[0])):
        detail = f"{duration(row['pam'])} against {duration(row['scalar'])}"
        work = f"PAM iteration, n = 500, {profile}, vs a scalar `exp` loop"
        yield Row(work, detail, row["pam_over_scalar_exp"], "× the time")
    for row in kernels:
        detail = f"{duration(row['pam'])} against {duration(row['vector'])}"
        work = f"PAM iteration, n = {row['n']}, {row['simd']}, vs a bare vector exp"
        yield Row(work, detail, row["pam_over_vector_exp"], "× the time")
    for row in (row for row in dev if row["part"] == "threads"):
        beside = ", beside a busy thread" if row["is_crowded"] else ""
        work = f"PAM iteration, n = {row['n']}, two threads vs one{beside}"
        note = f"; two separate solves gain {row['control']:.2f}×"
        yield race(work, row["two"], row["one"], note)
    panels = [row for row in dev if row["part"] == "newton"]
    for key, rival in (("pame", "PAME, the paper's step"), ("bold_pam", "PAM, a step 100× larger")):
        ours, theirs = (geometric_mean(row[name] for row in panels) for name in ("newton", key))
        ratios = [row[key] / row["newton"] for row in panels]
        note = f"; by panel {min(ratios):.3g}× to {max(ratios):.3g}×"
        yield race(f"Newton to an error of 1e-6, eight panels, vs {rival}", ours, theirs, note)
    converged, tried = (sum(row[key] for row in panels) for key in ("converged_at_1e-3", "seeds"))
    yield Row("Newton at η = 1e-3, eight panels", f"{tried} instances", converged, " converged")


def against_numpy() -> Iterator[Row]:
    warnings.simplefilter("ignore", eot.ConvergenceWarning)
    for n, count in ((500, 300), (2000, 100)):
        costs, ours, theirs = eot.hypercube(n, 5), np.inf, np.inf
        for _ in range(5):
            seconds, weights = rivals.numpy_pam(costs, 0.2, count)
            solution = eot.solve(costs, method="pam", eta=0.2, threads=1, max_iterations=count)
            check_agreement("PAM's λ", solution.weights[0], weights[0], 1e-10)
            ours, theirs = min(ours, solution.seconds / count), min(theirs, seconds / count)
        yield race(f"PAM iteration, n = {n}, vs NumPy", ours, theirs)


def against_highs() -> Iterator[Row]:
    for agents in (5, 10):
        costs = eot.hypercube(500, agents)
        ours, solution = timed(partial(eot.solve, costs, threads=1))
        theirs, value, name = rivals.best_of_highs(rivals.all_routes(costs), np.inf)
        check_agreement(name, solution.value, value or np.nan, 1e-9)
        yield race(f"exact, n = 500, N = {agents}, vs HiGHS", ours, theirs, f" ({name})")


def against_emd() -> Iterator[Row]:
    for n, agents in ((500, 5), (2000, 5), (2000, 1)):
        costs = eot.hypercube(n, agents)
        ours, _ = timed(partial(eot.solve, costs, threads=1))
        theirs = 0.0
        for matrix in costs:
            seconds, value = timed(partial(rivals.emd, matrix), 3)
            check_agreement("emd", eot.solve(matrix).value, value, 1e-9)
            theirs += seconds
        yield race(f"exact, n = {n}, N = {agents}, vs POT emd on each agent", ours, theirs)


def marginal_error(plan: Floats) -> float:
    n, m = plan.shape
    return float(np.abs(plan.sum(axis=1) - 1 / n).sum() + np.abs(plan.sum(axis=0) - 1 / m).sum())


def against_sinkhorn() -> Iterator[Row]:
    costs = eot.hypercube(1000, 1)[0]

    def newton(eta: float) -> Floats:
        return eot.solve(costs, eta=eta, tol=MARGINAL_ERROR, threads=1).plan

    for eta in (0.1, 0.5):
        ours, plan = timed(partial(newton, eta))
        times = {}
        for name, solver in rivals.entropic_solvers(costs, eta).items():
            # The peers stop on a 2-norm, so each gets the loosest tolerance that is good enough.
            for tolerance in (1e-8, 3e-9, 1e-9, 5e-10, 3e-10, 1e-10):
                seconds, their_plan = timed(partial(solver, tolerance), 3, budget=1)
                if marginal_error(their_plan) <= MARGINAL_ERROR:
                    check_agreement(name, (plan * costs).sum(), (their_plan * costs).sum(), 1e-7)
                    times[name] = seconds
                if name in times or seconds > 3:
                    break
            print(f"η = {eta}, {name}: {times.get(name, 'too slow')}", file=sys.stderr)
        best = min(times, key=times.__getitem__)
        work = f"Newton, N = 1, n = 1000, η = {eta}, vs the best of RegOT and POT"
        yield race(work, ours, times[best], f" ({best})")


def measure() -> Iterator[Row]:
    with threadpool_limits(1):
        for part in (against_highs, against_emd, against_sinkhorn, against_numpy, own_paths):
            yield from part()
