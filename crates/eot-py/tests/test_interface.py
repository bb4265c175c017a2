"""Inputs, outputs, and living inside a Python process."""

import multiprocessing
import pickle
import signal
import threading
import tracemalloc

import equitable_ot as eot
import numpy as np
import pytest

COSTS = np.random.default_rng(0).integers(0, 100, (3, 6, 8))
ENDLESS = {"method": "apga", "eta": 0.01, "tol": 0, "max_iterations": 2**60, "time_limit": 60}


@pytest.mark.parametrize(
    "costs",
    [
        *(COSTS.astype(dtype) for dtype in ["u1", "i4", "f2", "f4", ">f8", object]),
        np.asfortranarray(COSTS, dtype=float),
        np.repeat(COSTS * 1.0, 2, axis=2)[:, :, ::2],
        COSTS[::-1, ::-1] * 1.0,
        COSTS.tolist(),
        list(COSTS),
        (COSTS[0], COSTS[1].tolist(), COSTS[2].astype("f4")),
    ],
)
def test_any_real_array_gives_the_same_value(costs):
    assert eot.solve(costs).value == pytest.approx(eot.solve(COSTS * 1.0).value, rel=1e-12)


def test_float64_is_borrowed_and_never_written():
    costs = eot.hypercube(300, 4)
    costs.flags.writeable = False
    before = costs.copy()
    tracemalloc.start()
    for given in (costs, list(costs)):
        eot.solve(given, eta=1.0, maximize=True)
    assert tracemalloc.get_traced_memory()[1] < costs.nbytes / 8
    tracemalloc.stop()
    np.testing.assert_array_equal(costs, before)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ([[[1, np.nan]]], {}, "agent 0, row 0, column 1"),
        ([[[1, 2], [3]]], {}, "rectangular"),
        ([[np.ones((2, 2)), np.ones((2, 3))]], {}, "agent 1's matrix is 2 × 3"),
        ([COSTS * 1j], {}, "real numbers"),
        ([[["1"]]], {}, "real numbers"),
        ([np.ma.masked_less(COSTS, 50)], {}, "masked"),
        ([[1, 2]], {}, "dimension"),
        ([np.ones((0, 2, 2))], {}, "at least one"),
        ([COSTS, np.ones(6)], {}, "total 6 .* total 1; .*surplus=True or normalize=True"),
        ([COSTS, -np.ones(6)], {}, "source weight 0"),
        ([COSTS], {"eta": 0}, "eta must be above 0"),
        ([COSTS], {"method": "simplex"}, "one of pam"),
        ([COSTS], {"threads": -1}, "threads"),
        ([COSTS], {"warm_start": ([0], [0], [1])}, "warm_start"),
    ],
)
def test_bad_input_raises_value_error(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        eot.solve(*arguments, **options)


@pytest.mark.parametrize("options", [{}, {"eta": 5.0}])
def test_plans_agree_in_every_form_and_survive_pickling(options):
    s = eot.solve(COSTS, **options)
    routes, copy = s.sparse_plan(1e-3), pickle.loads(pickle.dumps(s))
    np.testing.assert_array_equal(copy.plan, s.plan)
    np.testing.assert_array_equal(routes.mass, s.plan[routes[:3]])
    np.testing.assert_array_equal(routes, copy.sparse_plan(1e-3))
    assert len(routes.mass) == (s.plan > 1e-3).sum()
    assert repr(copy) == repr(s)


def test_changing_the_costs_never_gives_a_wrong_plan():
    costs = COSTS * 1.0
    s = eot.solve(costs, eta=5.0)
    costs[0] += 1
    with pytest.raises(ValueError, match="changed"):
        s.plan  # noqa: B018


def test_a_limit_warns_and_a_warm_start_resumes():
    with pytest.warns(eot.ConvergenceWarning, match="iteration_limit"):
        assert eot.solve(COSTS, eta=0.1, max_iterations=1).status == "iteration_limit"
    assert eot.solve(COSTS, eta=0.1, warm_start=eot.solve(COSTS, eta=0.1)).iterations == 1


def test_a_callback_can_watch_stop_and_raise():
    seen = []
    s = eot.solve(COSTS, **ENDLESS, callback=lambda it: seen.append(it) or it.number == 3)
    assert (s.status, [it.number for it in seen]) == ("interrupted", [1, 2, 3])
    assert seen[-1].objective == s.objective
    with pytest.raises(ZeroDivisionError):
        eot.solve(COSTS, **ENDLESS, callback=lambda it: 1 / 0)


@pytest.mark.filterwarnings("error")
def test_ctrl_c_from_another_thread_interrupts():
    # The timer can fire only if the GIL is released, and the limit would raise a warning instead.
    costs = eot.hypercube(300, 4)
    # A shell's background job starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        eot.solve(costs, **ENDLESS)


def solve_in_parallel(seed):
    return eot.solve(eot.hypercube(300, 4, seed=seed), threads=2)


def test_workers_forked_after_a_solve_can_solve():
    expected = solve_in_parallel(1)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        found = pool.map_async(solve_in_parallel, [1, 1]).get(timeout=120)
    np.testing.assert_array_equal(found[1].plan, expected.plan)
