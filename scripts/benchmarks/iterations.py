"""The regularised solvers beside NumPy and beside each other, on one thread unless stated."""

import time
import warnings
from collections.abc import Iterator
from statistics import geometric_mean

import equitable_ot as eot
import numpy as np

from .instances import Floats
from .publish import AS_FAST, Row
from .tools import cargo, check_agreement, duration


def ratio(work: str, ours: float, theirs: float, note: str = "") -> Row:
    detail = f"{duration(ours)} against {duration(theirs)}{note}"
    return Row(work, detail, theirs / ours, AS_FAST)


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
        yield ratio(work, row["two"], row["one"], note)
    panels = [row for row in dev if row["part"] == "newton"]
    for key, rival in (("pame", "PAME, the paper's step"), ("bold_pam", "PAM, a step 100× larger")):
        ours, theirs = (geometric_mean(row[name] for row in panels) for name in ("newton", key))
        ratios = [row[key] / row["newton"] for row in panels]
        note = f"; by panel {min(ratios):.3g}× to {max(ratios):.3g}×"
        yield ratio(f"Newton to an error of 1e-6, eight panels, vs {rival}", ours, theirs, note)
    converged, tried = (sum(row[key] for row in panels) for key in ("converged_at_1e-3", "seeds"))
    yield Row("Newton at η = 1e-3, eight panels", f"{tried} instances", converged, " converged")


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


def against_numpy() -> Iterator[Row]:
    warnings.simplefilter("ignore", eot.ConvergenceWarning)
    for n, count in ((500, 300), (2000, 100)):
        costs, ours, theirs = eot.hypercube(n, 5), np.inf, np.inf
        for _ in range(5):
            seconds, weights = numpy_pam(costs, 0.2, count)
            solution = eot.solve(costs, method="pam", eta=0.2, threads=1, max_iterations=count)
            check_agreement("PAM's λ", solution.weights[0], weights[0], 1e-10)
            ours, theirs = min(ours, solution.seconds / count), min(theirs, seconds / count)
        yield ratio(f"PAM iteration, n = {n}, vs NumPy", ours, theirs)


def measure() -> Iterator[Row]:
    yield from against_numpy()
    yield from own_paths()
