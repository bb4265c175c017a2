"""From whatever users pass to the arrays that the extension borrows."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Inputs:
    # One per agent or, with ground_costs, the source and target points.
    matrices: list[Floats]
    ground_costs: list[str] | None
    a: list[float] | None
    b: list[float] | None
    maximize: bool
    normalize: bool


def as_floats(name: str, values: ArrayLike, *dimensions: int) -> Floats:
    """A C-ordered float64 array, which is `values` itself if it already is one."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; fill them first")
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"its dtype is {array.dtype}")
        array = np.require(array, np.float64, ["C", "A"])
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be a rectangular array of real numbers: {error}") from None
    if array.ndim not in dimensions:
        allowed = " or ".join(map(str, dimensions))
        raise ValueError(f"{name} must have {allowed} dimension(s), but has shape {array.shape}")
    return array


def as_vector(name: str, values: ArrayLike) -> list[float]:
    return list(as_floats(name, values, 1).tolist())


def as_count(name: str, value: object) -> int:
    if not isinstance(value, Integral) or not 0 <= int(value) < 2**63:
        raise ValueError(f"{name} must be a whole number that is not negative, not {value!r}")
    return int(value)


def as_matrices(costs: ArrayLike) -> list[Floats]:
    # Stacking a list of matrices would copy them all.
    if isinstance(costs, list | tuple) and any(getattr(c, "ndim", 0) == 2 for c in costs):
        return [as_floats(f"costs[{k}]", matrix, 2) for k, matrix in enumerate(costs)]
    array = as_floats("costs", costs, 2, 3)
    return [array] if array.ndim == 2 else list(array)


def make_inputs(
    matrices: list[Floats],
    ground_costs: list[str] | None,
    a: ArrayLike | None,
    b: ArrayLike | None,
    maximize: bool,
    normalize: bool,
) -> Inputs:
    source = None if a is None else as_vector("a", a)
    target = None if b is None else as_vector("b", b)
    return Inputs(matrices, ground_costs, source, target, bool(maximize), bool(normalize))
