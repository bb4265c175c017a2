"""The paper's PAM in NumPy, as a solver for a sweep."""

from collections.abc import Iterator

import equitable_ot as eot
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def log_sum_exp(x: Array, axes: tuple[int, int]) -> Array:
    top = x.max(axes, keepdims=True)
    return np.asarray(np.log(np.exp(x - top).sum(axes)) + top.ravel())


def onto_simplex(x: Array) -> Array:
    shifts = (np.sort(x)[::-1].cumsum() - 1) / np.arange(1, len(x) + 1)
    return np.asarray(np.maximum(x - shifts.max(), 0))


def steps(
    costs: Array, a: Array, b: Array, eta: float, tau_scale: float = 5
) -> Iterator[tuple[Array, Array, Array]]:
    tau = tau_scale * eta / np.abs(costs).max() ** 2
    g, weights = np.zeros(len(b)), np.full(len(costs), 1 / len(costs))
    while True:
        weighted = weights[:, None, None] * costs
        f = eta * (np.log(a) - log_sum_exp((g - weighted) / eta, (0, 2)))
        g = eta * (np.log(b) - log_sum_exp((f[:, None] - weighted) / eta, (0, 1)))
        plan = np.exp((f[:, None] + g - weighted) / eta)
        weights = onto_simplex(weights + tau * (plan * costs).sum((1, 2)))
        yield f, g, weights


eot.run_in_sweep(steps)
