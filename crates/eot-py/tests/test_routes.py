"""Lists of routes and sparse matrices give what the full array does."""

import equitable_ot as eot
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
COSTS = np.where(RNG.random((4, 12, 15)) < 0.15, RNG.integers(0, 9, (4, 12, 15)), np.inf)
A, B = np.full(12, 5.0), np.full(15, 4.0)
ENDS = np.nonzero(np.isfinite(COSTS))
EXPECTED = eot.solve(COSTS, A, B)


@pytest.mark.parametrize("options", [{}, {"eta": 0.5}, {"epsilon": 0.01}])
def test_indices(options):
    found, full = (
        eot.solve_routes(*ENDS, COSTS[ENDS], A, B, **options),
        eot.solve(COSTS, A, B, **options),
    )
    assert found.value == pytest.approx(full.value)
    assert not found.plan[np.isinf(COSTS)].any()
    gained = eot.solve_routes(*ENDS, -COSTS[ENDS], A, B, maximize=True, **options)
    assert gained.value == pytest.approx(-full.value)


def test_labels():
    agent, source, target = (
        [f"{kind}{index}" for index in end] for kind, end in zip("kst", ENDS, strict=True)
    )
    stock = pd.Series(A, [f"s{i}" for i in range(12)]).sort_index()
    found = eot.solve_routes(
        agent, source, ENDS[2] + 100, COSTS[ENDS], stock, dict(enumerate(B, 100))
    )
    assert found.value == pytest.approx(EXPECTED.value)
    frame = found.to_frame()
    assert set(frame.agent) <= set(agent) and set(frame.target) == set(range(100, 115))
    assert eot.solve_routes("van", ["x", "y"], [(0, 1), (0, 1)], [2, 4]).labels.targets == [(0, 1)]
    assert eot.solve_routes(agent, source, target, COSTS[ENDS]).value == pytest.approx(
        EXPECTED.value / 60
    )


@pytest.mark.parametrize("kind", [sparse.coo_array, sparse.csr_matrix, sparse.csc_array])
def test_sparse_matrices_forbid_what_is_absent_and_allow_stored_zeros(kind):
    assert (COSTS == 0).any()
    ends = [np.nonzero(np.isfinite(own)) for own in COSTS]
    matrices = [kind((own[at], at), shape=own.shape) for own, at in zip(COSTS, ends, strict=True)]
    for costs in (matrices, dict(zip("wxyz", matrices, strict=True)), [COSTS[0], *matrices[1:]]):
        assert eot.solve(costs, A, B).value == pytest.approx(EXPECTED.value)
    assert eot.solve(kind([[0, 3], [5, 0]])).value == 4


def test_faults_are_named():
    with pytest.raises(ValueError, match="listed twice"):
        eot.solve_routes(0, [0, 0], [0, 0], [1, 2])
    with pytest.raises(ValueError, match=r"source\[1\] is -1"):
        eot.solve_routes(0, [0, -1], [0, 0], [1, 2])
    with pytest.raises(ValueError, match="route 1 has agent 0, source 2"):
        eot.solve_routes(0, [0, 2], [0, 0], [1, 2], [0.5, 0.5])
    with pytest.raises(ValueError, match="target must have an entry for each"):
        eot.solve_routes(0, [0, 1], [0], [1, 2])
    with pytest.raises(ValueError, match="not a number"):
        eot.solve_routes(0, [0, 1], [0, 0], [1, np.nan])
    with pytest.raises(ValueError, match="target 1 .* every route to it is forbidden; "):
        eot.solve_routes(0, 0, [0, 2], [1, 2])
    with pytest.warns(eot.InputWarning, match="only 2 of them"):
        eot.solve_routes([101, 205], 0, [0, 1], [1, 2])
