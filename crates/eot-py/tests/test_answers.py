"""Results against SciPy and POT."""

import doctest

import equitable_ot as eot
import numpy as np
import ot
import pytest
from scipy.optimize import linprog
from scipy.spatial.distance import cdist


def linear_program(costs, a, b, largest=None):
    """The least largest cost or, if that is given, the least total."""
    agents, n, m = costs.shape
    flat = np.where(np.isfinite(costs), costs, 0).reshape(agents, 1, -1)
    spending = (np.eye(agents)[:, :, None] * flat).reshape(agents, -1)
    marginals = np.vstack([np.kron(np.eye(n), np.ones(m)), np.kron(np.ones(n), np.eye(m))])
    return linprog(
        np.append(np.zeros(costs.size), 1) if largest is None else np.append(flat, 0),
        A_ub=np.hstack([spending, -np.ones((agents, 1))]),
        b_ub=np.zeros(agents),
        A_eq=np.hstack([np.tile(marginals, agents), np.zeros((n + m, 1))]),
        b_eq=np.concatenate([a, b]),
        bounds=[(0, None if np.isfinite(c) else 0) for c in costs.flat] + [(None, largest)],
    )


@pytest.mark.parametrize("seed", range(60))
def test_exact_and_epsilon_match_the_linear_program(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, [6, 10, 10])
    costs = rng.integers(-2, 5, shape) * 1.0 if seed % 2 else rng.normal(1, 1, shape)
    costs[rng.random(shape) < [0, 0.3, 0.7][seed % 3]] = np.inf
    a, b = (rng.multinomial(60, np.full(size, 1 / size)) for size in shape[1:])
    expected = linear_program(costs, a, b)
    if expected.status == 2:
        with pytest.raises(ValueError, match="infeasible"):
            eot.solve(costs, a, b)
        return
    for options, accuracy in [({}, 1e-8), ({"epsilon": 1e-3}, 1e-3)]:
        s = eot.solve(costs, a, b, **options)
        assert s.status == "converged"
        assert s.value == pytest.approx(expected.fun, abs=accuracy)
        assert s.lower_bound <= expected.fun + 1e-9
        np.testing.assert_allclose(s.plan.sum(axis=(0, 2)), a, atol=1e-10)
        np.testing.assert_allclose(s.plan.sum(axis=(0, 1)), b, atol=1e-10)
        assert not s.plan[np.isinf(costs)].any()
    gained = eot.solve(-costs, a, b, maximize=True)
    assert gained.value == pytest.approx(-expected.fun, abs=1e-8)


def test_one_agent_matches_pot():
    costs = eot.hypercube(150, 1, m=120, seed=1)[0]
    a, b = ot.unif(150), np.random.default_rng(0).dirichlet(np.ones(120))
    assert eot.solve(costs, a, b).value == pytest.approx(ot.emd2(a, b, costs), rel=1e-10)
    expected = ot.sinkhorn(a, b, costs, 2.0, stopThr=1e-13, numItermax=100_000)
    for method in ["newton", "pam", "pame"]:
        plan = eot.solve(costs, a, b, eta=2.0, method=method).plan
        np.testing.assert_allclose(plan[0], expected, atol=1e-9)


def test_points_match_their_matrices():
    x, y = np.random.default_rng(1).normal(size=(2, 40, 3))
    names = ["euclidean", "0.5*sqeuclidean", "cityblock^1.3", "chebyshev"]
    matrices = [
        cdist(x, y),
        0.5 * cdist(x, y, "sqeuclidean"),
        cdist(x, y, "cityblock") ** 1.3,
        cdist(x, y, "chebyshev"),
    ]
    found, expected = eot.solve_points(x, y, names, eta=0.1), eot.solve(matrices, eta=0.1)
    np.testing.assert_allclose(found.plan, expected.plan, atol=1e-10)
    assert eot.solve_points([0, 1], [2, 5], "euclidean").value == pytest.approx(3)


def test_duality_gap_matches_pot():
    costs, weights = eot.gaussian(30, 3), np.array([0.2, 0.5, 0.3])
    s = eot.solve(costs, eta=0.5)
    least = ot.emd2([], [], (weights[:, None, None] * costs).min(axis=0))
    assert eot.duality_gap(costs, s.plan, weights) == pytest.approx(s.value - least, rel=1e-10)


def test_margins_then_rounding_give_a_feasible_plan():
    plan = np.random.default_rng(2).random((3, 4, 5))
    a, b = plan.sum(axis=(0, 2)), np.full(5, plan.sum() / 5)
    parts = zip(plan, *eot.margins(plan, a, b), strict=True)
    rounded = sum(eot.round_plan(*part) for part in parts)
    np.testing.assert_allclose(rounded.sum(axis=1), a)
    np.testing.assert_allclose(rounded.sum(axis=0), b)


def test_the_package_example_runs():
    assert doctest.testmod(eot) == (0, 3)


@pytest.mark.parametrize("seed", range(80))
def test_the_plan_has_the_least_total_that_the_optimum_allows(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(2, [7, 8, 8])
    costs = rng.integers(-3 * (seed % 2), 9, shape) * 1.0
    # Only agent 0 reaches target 0, so it tends to be the bottleneck.
    costs[1:, :, 0], costs[0, :, 0] = np.inf, 30
    a, b = (1 + rng.multinomial(40 - size, np.full(size, 1 / size)) for size in shape[1:])
    largest = linear_program(costs, a, b).fun
    total = linear_program(costs, a, b, largest).fun
    for sign in (1, -1):
        s = eot.solve(sign * costs, a, b, maximize=sign < 0)
        assert (sign * s.value, sign * s.total_cost) == pytest.approx((largest, total), abs=1e-6)
