"""How much likelier a tail is under a Pareto law than under the best Gamma law."""

import math

import numpy as np
from scipy import optimize, special

from ..theory._input import Floats
from ._estimators import truncated

# Above the shape 1 a Gamma tail is lighter than an exponential one, and so less like Pareto's.
_SHAPES = (0.001, 0.03, 0.1, 0.25, 0.5)


def pareto_log_ratio(logs: Floats, span: float) -> float:
    """`logs` are rising values of log(x/xmin), and `span` is log(xmax/xmin).

    The largest value is left out, so that one outlier cannot make a tail.
    """
    logs = logs[:-1]
    if not len(logs) or logs[-1] <= logs[0]:
        return 0.0
    top = min(float(logs[-1]), 690)  # x is taken in units of e^top, so that nothing overflows.
    x, low, high = np.exp(logs - top), math.exp(-top), math.exp(min(span - top, 700))
    pareto = _exponential(logs, span) - (logs - top).sum()
    rivals = [_gamma(n, float(x.mean()), float(logs.mean()) - top, low, high) for n in _SHAPES]
    return float(pareto - max(_exponential(x - low, high - low), len(x) * max(rivals)))


def _exponential(values: Floats, span: float) -> float:
    """The greatest log-likelihood that an exponential law on (0, span) gives these values."""
    mean = float(values.mean())
    if span > 50 * mean:
        return -len(values) * (math.log(mean) + 1)
    rate, nearer = abs(truncated(values, span).alpha), min(mean, span - mean)
    return -len(values) * (rate * nearer + math.log(span * special.exprel(-rate * span)))


def _gamma(n: float, mean: float, mean_log: float, low: float, high: float) -> float:
    """The same for each value, under x^(n−1) e^(−βx) on (low, high)."""

    def loss(log_rate: float) -> float:
        β = math.exp(log_rate)
        mass = special.gammaincc(n, β * low) - special.gammaincc(n, β * min(high, 1e290))
        return β * mean - n * log_rate + math.log(max(mass, 1e-300)) + special.gammaln(n)

    # Past β low = 600 the mass underflows, and the law is all but exponential.
    highest = math.log(min(2 / (mean - low), 600 / low))
    best = optimize.minimize_scalar(loss, bounds=(highest - 18, highest))
    return (n - 1) * mean_log - float(best.fun)
