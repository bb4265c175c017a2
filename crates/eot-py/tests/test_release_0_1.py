"""A program written against release 0.1.0, commit 4f537c4.

Never edit it: if it fails, so do users' programs.
"""

import pickle

import equitable_ot as eot
import numpy as np
import pytest

COSTS = [[[1, 2], [6, 5]], [[4, 7], [3, 2]]]


def test_a_solution_has_its_fields():
    s = eot.solve(costs=COSTS, a=[3, 3], b=[1, 1], normalize=True, maximize=False, threads=1)
    assert (s.status, s.method, s.shape, s.eta) == ("converged", "exact", (2, 2, 2), None)
    assert [s.value, s.lower_bound, s.upper_bound, *s.agent_costs] == pytest.approx([6 / 7] * 5)
    assert s.gap < 1e-9 and s.iterations > 0 and s.seconds > 0 and s.residual >= 0
    assert s.agent_masses.sum() == pytest.approx(1) == s.weights.sum()
    f, g, weights = s.certificate
    assert (f[:, None] + g <= weights[:, None, None] * COSTS + 1e-12).all()
    agent, source, target, mass = s.sparse_plan(min_mass=1e-9)
    assert s.plan[agent, source, target] == pytest.approx(mass)
    assert eot.duality_gap(COSTS, s.plan, weights, a=None, b=None, maximize=False) < 1e-9
    assert pickle.loads(pickle.dumps(s)).value == s.value


@pytest.mark.parametrize("method", ["pam", "pame", "apga", "newton"])
def test_every_method_takes_every_option(method):
    start, steps = eot.solve(COSTS, epsilon=0.1), []
    options = {"tol": 1e-15, "max_iterations": 2, "time_limit": 60, "tau_scale": 1, "theta": 0.2}
    with pytest.warns(eot.ConvergenceWarning):
        s = eot.solve(
            COSTS, method=method, eta=0.5, warm_start=start, callback=steps.append, **options
        )
    number, seconds, residual, eta, objective, dual_objective, marginal_error, weights = steps[-1]
    assert (s.status, number, len(s.f), len(s.g), len(weights)) == ("iteration_limit", 2, 2, 2, 2)
    assert np.isfinite([seconds, residual, eta, objective, dual_objective, marginal_error]).all()
    assert s.lower_bound <= 6 / 7 <= s.value and np.isfinite([s.objective, s.dual_objective]).all()


def test_points_generators_and_rounding():
    assert eot.solve_points(x=[[0, 0]], y=[[3, 4]], costs="euclidean").value == pytest.approx(5)
    both = eot.solve_points([[0, 0]], [[3, 4]], ["euclidean", "2*cityblock"], [2], [2])
    assert both.value == pytest.approx(2 * 5 * 14 / 19)
    cube = eot.hypercube(
        3, 2, m=4, seed=7, dimension=3, split_axes=1, shift=1, half_width=2, noise_variance=0.5
    )
    assert cube.sum() == pytest.approx(501.48373560402433, rel=1e-12)
    assert eot.gaussian(n=3, agents=2, seed=1, source_mean=(0, 1)).shape == (2, 3, 3)
    plan = np.array([[[0.4, 0.1], [0.3, 0.2]]])
    rows, columns = eot.margins(plan=plan, a=[0.5, 0.5], b=[0.5, 0.5])
    assert eot.round_plan(plan=plan[0], a=rows[0], b=columns[0]).sum(0) == pytest.approx([0.5] * 2)
    with pytest.raises(ValueError):
        eot.solve(COSTS, [1, 1], [1, 2])
