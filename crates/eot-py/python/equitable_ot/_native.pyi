from collections.abc import Callable
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from ._inputs import Floats
from ._reading import Inputs, Request

_Indices = NDArray[np.int64]
_Shape = tuple[int, int, int]

VERSION: str

@final
class Reading:
    def __new__(cls, request: Request) -> Reading: ...
    def summary(self) -> str: ...
    def notes(self) -> list[str]: ...
    def labels(self) -> list[list[tuple[str, tuple[str, int, int] | None]] | None]: ...

@final
class Plan:
    def dense(self, inputs: Inputs) -> Floats: ...
    def routes(
        self, inputs: Inputs, min_mass: float
    ) -> tuple[tuple[_Indices, _Indices, _Indices, Floats, Floats], list[float]]: ...

def solve(
    inputs: Inputs, options: dict[str, Any], callback: Callable[..., object] | None
) -> dict[str, Any]: ...
def hypercube(
    shape: _Shape, seed: int, parameters: tuple[int, int, float, float, float]
) -> Floats: ...
def gaussian(
    shape: _Shape, seed: int, means: list[Any], covariances: list[Any], noise_variance: float
) -> Floats: ...
def margins(plan: Floats, a: list[float], b: list[float]) -> tuple[Floats, Floats]: ...
def round(plan: Floats, a: list[float], b: list[float]) -> Floats: ...
def duality_gap(inputs: Inputs, plan: Floats, weights: list[float]) -> float: ...
