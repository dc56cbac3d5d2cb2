"""Predictions for agents that are alike, in the economy's own unit of wealth."""

import math

import numpy as np
import sympy as sp

from . import _moment_curves, _moments
from ._finite import LinearEquilibrium
from ._input import Floats, InputError
from ._laws.base import Law
from ._laws.discrete import GeometricLaw
from ._population import Population
from ._shares import Shares

HIGHEST_MOMENT = 1000
HIGHEST_EXACT = 12  # Up to here moments are worked out as fractions, and have curves.
MOST_RATES = 100


def law(population: Population) -> Law | None:
    equilibrium, change = population.law, population.small_change
    if isinstance(equilibrium, LinearEquilibrium):
        return equilibrium.limit_law(population.mean) if equilibrium.solved else None
    if np.ptp(change) > 1e-12 * population.mean:
        return None
    assert population.rule.coin is not None
    digits = 14 - math.ceil(
        math.log10(population.wealth[0] or population.mean)
    )  # 1 − 3 × 0.3 is 0.1.
    return GeometricLaw(
        float(equilibrium.mean_coins), population.rule.coin, round(float(change[0]), digits)
    )


def variance(population: Population) -> float:
    traded = float(population.law.moment(2) - 1) * population.traded_mean**2
    return traded + float(population.small_change.var())


def moment(population: Population, order: int) -> float:
    if order > HIGHEST_MOMENT:
        raise InputError(f"moments go up to order {HIGHEST_MOMENT}; got {order}")
    if order <= HIGHEST_EXACT:
        moments = [population.law.limit_moment(p) for p in range(order + 1)]
    else:
        moments = [sp.exp(sp.Float(log, 20)) for log in population.law.log_moments(order)]
    # An agent's small change never trades, so it is independent of the rest.
    scale, largest = sp.Float(population.traded_mean, 20), population.small_change.max()
    total = moments[order] * scale**order
    if largest:
        change, count = np.unique(population.small_change / largest, return_counts=True)
        for p in range(order):
            power = np.average(change ** (order - p), weights=count) * sp.Float(largest) ** (
                order - p
            )
            total += math.comb(order, p) * moments[p] * scale**p * power
    if not 1e-308 < total < 1e308:
        raise InputError(f"⟨x^{order}⟩ is {total.evalf(6)!s}, which float64 cannot hold")
    return float(total)


def moment_curve(population: Population, order: int, times: Floats) -> Floats:
    if order > HIGHEST_EXACT:
        raise InputError(f"curves of moments go up to order {HIGHEST_EXACT}; got {order}")
    if not abs(order * math.log10(population.mean)) < 200:
        raise InputError(f"⟨x^{order}⟩ is more than float64 holds; use a mean wealth nearer to 1")
    start = population.wealth / population.mean
    curve = _moment_curves.moment_curve(_linear(population), start, order, times)
    return curve * population.mean**order


def variance_curve(population: Population, trades: Floats) -> Floats:
    start = population.wealth / population.mean
    return _moment_curves.variance_curve(_linear(population), start, trades) * population.mean**2


def spectrum(population: Population, count: int) -> Floats:
    if count > MOST_RATES:
        raise InputError(f"count must be at most {MOST_RATES} for agents alike; got {count}")
    shares = _linear(population)
    return np.array([float(1 / _moments.decay_rate(shares, p)) for p in range(2, count + 2)])


def _linear(population: Population) -> Shares:
    if population.shares is None:
        raise InputError("this is derived only for a rule that is linear in wealth")
    return population.shares
