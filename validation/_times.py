"""Relaxation times τ_λ, fitted to the agents' autocorrelations."""

import math
from typing import NamedTuple

import numpy as np

from ..stochastic import Run
from ..stochastic._autocorrelation import neighbours
from ..theory._input import Floats, Integers
from ..theory._population import Population

_FEWEST_PAIRS = 50.0  # Weighted by what their lags can tell. The error is then about 20%.
_EVENNESS = 0.08  # The least (Σd²)²/(n Σd⁴). It is 1/3 for normal d, and 1/6 at λ = 0.


class Times(NamedTuple):
    """Arrays over the bands that could be fitted."""

    band: Integers
    expected: Floats  # τ by the run's own theory, which sets the weights and not the result.
    measured: Floats
    error: Floats


class Slope(NamedTuple):
    value: float
    error: float


def fit_times(run: Run, own: Population, group_band: Integers) -> Times:
    """In each band, find the factor θ for which d decays by e^(−θ g Δt) from record to record.

    Whatever d was, its next value scatters evenly about that. So the sum over pairs and lags of
    weight × d × (next d − decay × d) has the mean zero, and its own terms give its variance.
    """
    assert run._lag_sums is not None
    order, pairs = np.argsort(run.times, kind="stable"), neighbours(own)
    group, groups = own.group[pairs[0]], len(own.group_size)
    count = np.bincount(group, minlength=groups)
    rates = np.bincount(group, own.rates[pairs].mean(axis=0), groups) / np.maximum(count, 1)
    per_sweep = -own.agents * np.log1p(-rates / max(own.agents - 1, 2))
    ages = np.diff(np.r_[0, run.times[order]])[:, None] * per_sweep  # (lags, groups)
    sums = np.moveaxis(run._lag_sums.sum(axis=0)[order], -1, 0)

    # A lag tells most when it is near τ. It tells nothing reliable while a few pairs hold all of
    # Σd², as after a very unequal start. Both are known before the lag, so neither biases the fit.
    pairs_in_all = count * run.replicas
    even = sums[0] ** 2 > _EVENNESS * pairs_in_all * sums[2]
    grown = -np.expm1(
        -2 * (np.cumsum(ages, axis=0) - ages)
    )  # How far the pairs have drifted apart.
    weight = even * grown * ages * np.exp(-ages) / np.maximum(-np.expm1(-2 * ages), 1e-300)
    information = (weight * ages * np.exp(-ages)).sum(axis=0) * pairs_in_all
    weight = weight * pairs_in_all / np.where(even, sums[0], 1)

    found = []
    for band in np.flatnonzero(np.bincount(group_band, information) >= _FEWEST_PAIRS):
        chosen = group_band == band
        fit = _factor(ages[:, chosen], weight[:, chosen], sums[:, :, chosen])
        if fit is not None:
            time = 1 / np.average(rates[chosen], weights=information[chosen])
            found.append((band, time, time / fit.value, time * fit.error / fit.value**2))
    band, *values = np.array(found).reshape(-1, 4).T
    return Times(band.astype(np.intp), *values)


def _factor(ages: Floats, weight: Floats, sums: Floats) -> Slope | None:
    from scipy.optimize import brentq

    def excess(θ: float) -> float:
        return float((weight * (sums[1] - np.exp(-θ * ages) * sums[0])).sum())

    if not excess(1e-3) < 0 < excess(1e3):
        return None
    θ = brentq(excess, 1e-3, 1e3)
    decay = np.exp(-θ * ages)
    scatter = (weight**2 * (sums[4] - 2 * decay * sums[3] + decay**2 * sums[2])).sum()
    return Slope(θ, math.sqrt(scatter) / float((weight * ages * decay * sums[0]).sum()))


def power_of(times: Times, scale: Floats) -> Slope:
    """p of τ ∝ scale^p, by weighted least squares in logarithms."""
    weight, x = (times.measured / times.error) ** 2, np.log(scale)
    x = x - np.average(x, weights=weight)
    spread = float(weight @ x**2)
    return Slope(float(weight @ (x * np.log(times.measured))) / spread, spread**-0.5)
