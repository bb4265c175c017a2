"""Operations on dense plans."""

from numpy.typing import ArrayLike

from . import _native
from ._arguments import Arguments
from ._inputs import Floats, Terms, as_floats, as_vector
from ._reading import read_costs


def margins(plan: ArrayLike, a: ArrayLike, b: ArrayLike) -> tuple[Floats, Floats]:
    """The paper's Margins: each agent's (N, n) and (N, m) marginals.

    `plan` is (N, n, m) and must already have row sums `a`. Rounding agent k's matrix to row k of
    the two results gives a feasible plan.
    """
    return _native.margins(as_floats("plan", plan, 3), as_vector("a", a), as_vector("b", b))


def round_plan(plan: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The paper's Round: a matrix near `plan` with row sums `a` and column sums `b`.

    It knows nothing of costs, so it may fill forbidden routes.
    """
    return _native.round(as_floats("plan", plan, 2), as_vector("a", a), as_vector("b", b))


def duality_gap(
    costs: ArrayLike,
    plan: ArrayLike,
    weights: ArrayLike,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    *,
    maximize: bool = False,
) -> float:
    """The paper's duality gap of a feasible plan and agent weights λ, computed exactly."""
    dense = as_floats("plan", plan, 2, 3)
    inputs = read_costs(costs, Arguments(a, b, Terms(bool(maximize)))).inputs
    stacked = dense[None] if dense.ndim == 2 else dense
    return _native.duality_gap(inputs, stacked, as_vector("weights", weights))
