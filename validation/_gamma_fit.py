"""The Gamma law fitted to a sample, with an honest test of the fit."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from ..theory._input import Floats, InputError, refuse_any, vector, whole
from ..theory._laws import gamma
from ._bootstrap import bootstrap_p_value
from ._estimators import ks_gap

FEWEST_VALUES = 10


class GammaFit(NamedTuple):
    """What `fit_gamma` returns: the shape with its standard error and 95% interval, the mean, the
    KS distance, and that distance's p-value by parametric bootstrap."""

    shape: float
    error: float
    interval: tuple[float, float]
    mean: float
    distance: float
    p_value: float


def fit_gamma(values: Any, *, bootstraps: int = 200, seed: int = 0) -> GammaFit:
    """Maximum likelihood, for positive values.

    >>> fit = fit_gamma(np.random.default_rng(0).gamma(4, size=1000))
    >>> fit.interval[0] < 4 < fit.interval[1], fit.p_value > 0.01
    (True, True)
    """
    sample = vector(values, "values")
    rounds, seed = whole(bootstraps, "bootstraps", 1), whole(seed, "seed", 0)
    refuse_any(sample <= 0, sample, "values", "must be positive for a Gamma law")
    if len(sample) < FEWEST_VALUES or np.ptp(sample) <= 1e-5 * sample.max():
        raise InputError(
            f"a Gamma fit takes at least {FEWEST_VALUES} values that are not all alike"
        )
    shape, distance = _fit(sample / sample.max())

    def refit(generator: np.random.Generator) -> float:
        return _fit(np.maximum(generator.gamma(shape, size=len(sample)), 1e-300))[1]

    relative = 1 / math.sqrt(len(sample) * shape * (shape * special.polygamma(1, shape) - 1))
    # True ÷ fitted shape is near a χ², less the freedom that the mean takes.
    half = relative**-2
    low, high = shape * special.gammaincinv(half * (1 - 1 / len(sample)), [0.025, 0.975]) / half
    interval = float(low), float(high)
    p_value = bootstrap_p_value(distance, refit, rounds, seed)
    mean = float((sample / len(sample)).sum())
    return GammaFit(shape, shape * relative, interval, mean, distance, p_value)


def _fit(sample: Floats) -> tuple[float, float]:
    ratios = np.maximum(np.sort(sample) / sample.mean(), 1e-300)
    spread = float(np.mean(ratios - 1 - np.log(ratios)))

    def miss(n: float) -> float:  # log n − ψ(n) lies between 1/(2n) and 1/n.
        return (
            math.log(n) - special.digamma(n) if n < 1e4 else (1 + 1 / (6 * n)) / (2 * n)
        ) - spread

    shape = optimize.brentq(miss, 0.49 / spread, 1 / spread)
    return shape, ks_gap(gamma.tail(shape, ratios, upper=False))
