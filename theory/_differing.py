"""Predictions for agents that differ in λ, under a linear rule."""

import math

import numpy as np
from scipy import special

from . import _means, _spectrum
from ._curve import MeanCurve
from ._input import Floats, InputError
from ._laws.base import Law
from ._laws.discrete import ListedLaw
from ._laws.mixture import MixtureLaw
from ._laws.scaled import ScaledLaw
from ._population import Population
from ._symbols import evaluate, gaps, k, tau_0

_MOST_TERMS = 1e9  # Modes × distinct λ.


def law(population: Population) -> Law:
    return MixtureLaw(population.equilibrium, population.relative_variances)


def partial_laws(population: Population, savings: Floats | float) -> tuple[Floats, Floats]:
    """The mean and the shape n_λ of f_λ."""
    savings, shares = np.atleast_1d(savings), population.mean_shares
    means = population.k * evaluate(_means.equilibrium_mean(shares) / k, savings)
    return means, 1 / _means.relative_variances(shares, savings, population.savings)


def resolved_above(population: Population) -> float | None:
    """Two neighbours stand apart if their means differ by the sum of their standard deviations."""
    levels = np.unique(population.savings)
    means, shapes = partial_laws(population, levels)
    widths = means / np.sqrt(shapes)
    merged = np.flatnonzero(np.diff(means) < widths[:-1] + widths[1:])
    first = merged.max(initial=-1) + 1
    return float(levels[first]) if first < len(levels) - 1 else None


def normalisation(population: Population) -> float:
    phi = population.phi
    return 1.0 if phi is None or phi.closed_quantile else phi.table.mass


def k_limit(population: Population) -> float:
    if population.phi is not None and not population.alike:
        return population.mean / population.phi.inverse_moment(1)
    grid = population.grid
    if grid is None or population.alike:
        return population.k
    if grid.levels <= 10**6:
        return population.mean / float(np.mean(1 / gaps(grid.values(np.arange(grid.levels)))))
    narrowest, widest = sorted(gaps(np.array(grid[:2])))
    step = (widest - narrowest) / (grid.levels - 1)  # Reciprocals in even steps sum to digammas.
    total = np.diff(special.digamma([narrowest / step, widest / step + 1]))[0] / step
    return population.mean * grid.levels / float(total)


def cutoff(population: Population) -> float | None:
    if population.phi is None:
        return float(population.equilibrium.max())
    narrowest, _ = population.phi.gap_range
    return population.k / narrowest if narrowest else None


def mean_wealth_law(population: Population) -> Law:
    if population.phi is None:
        return ListedLaw("mean wealth", population.equilibrium)
    return ScaledLaw("mean wealth", population.phi, population.k)


def relaxation_time_law(population: Population) -> Law:
    if population.phi is None:
        return ListedLaw("relaxation time", relaxation_times(population, population.savings))
    return ScaledLaw("relaxation time", population.phi, time_unit(population))


def relaxation_times(population: Population, savings: Floats) -> Floats:
    return evaluate(_means.relaxation_time(population.mean_shares).subs(tau_0, 1), savings)


def time_unit(population: Population) -> float:
    """τ_λ at λ = 0: one sweep for the rule `saving`."""
    return float(relaxation_times(population, np.zeros(1))[0])


def relaxation_class(exponents: Floats) -> np.ndarray:
    """ψ falls as τ^(−1−α), and the paper calls relaxation slow if that power is under 2."""
    return np.select([exponents < 1, exponents == 1], ["slow", "border"], "normal")


def relaxation_function(population: Population, times: Floats) -> Floats:
    if population.phi is None:
        rates, sizes = np.unique(population.rates, return_counts=True)
        return _spectrum.relaxation_function(rates, sizes.astype(float), times)
    table = population.phi.table
    u, weights = table.nodes
    return _spectrum.relaxation_function(table.gap(u) / time_unit(population), weights, times)


def end_curves(population: Population, trades: Floats) -> Floats:
    """The mean wealth of the first group, of those between if any, and of the last."""
    group, last = population.group, len(population.group_size) - 1
    pooled = np.minimum(group, 1) + (group == last) * (last > 1)
    return MeanCurve(population.rates, population.wealth, pooled)(trades)


def spectrum(population: Population, count: int) -> Floats:
    levels = len(np.unique(population.savings))
    if min(count, levels) * levels > _MOST_TERMS:
        most = math.floor(_MOST_TERMS / levels)
        raise InputError(f"with {levels} distinct λ, count must be at most {most}; got {count}")
    return _spectrum.mode_times(population.rates, count)
