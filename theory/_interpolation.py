"""A costly, smooth function at many points, for the price of a few."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from ._input import Floats

_NODES = chebyshev.chebpts1(24)
_TOLERANCE = 1e-12


def sparingly(function: Callable[[Floats], Floats], points: Floats) -> Floats:
    """Chebyshev interpolation, on a range that is halved until the series has converged."""
    if len(points) <= 2 * len(_NODES):
        return function(points)
    low, high = points.min(), points.max()
    middle, half = (low + high) / 2, (high - low) / 2
    if not low < middle < high:
        return np.repeat(function(points[:1]), len(points))
    series = chebyshev.chebfit(_NODES, function(middle + half * _NODES), len(_NODES) - 1)
    if abs(series[-4:]).max() <= _TOLERANCE * max(1, abs(series[0]) / 100):
        return chebyshev.chebval((points - middle) / half, series)
    values, left = np.empty(len(points)), points < middle
    values[left], values[~left] = (
        sparingly(function, points[left]),
        sparingly(function, points[~left]),
    )
    return values
