"""Continuous distributions φ of the saving propensity."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import sympy as sp
from scipy import special

from ._deadline import attempt
from ._input import Floats, InputError, number
from ._means import λ
from ._quadrature import tabulate
from ._transform import tail_exponent

LARGEST_PARAMETER = 1000


@dataclass(frozen=True)
class Phi:
    """φ on low < λ < high. Its symbolic parts are slow, so they are worked out on demand."""

    quantile: Callable[[Floats], Floats]
    find_density: Callable[[], sp.Expr | None]
    find_exponent: Callable[[], float]
    low: float = 0.0
    high: float = 1.0

    @cached_property
    def density(self) -> sp.Expr | None:
        return self.find_density()

    @cached_property
    def pareto_exponent(self) -> float | None:
        exponent = self.find_exponent() if self.high == 1 else math.inf
        return exponent if math.isfinite(exponent) else None


def exact(value: float) -> sp.Rational:
    """The fraction that a float was meant as: 1/10 for 0.1, and 4/3 for 1.3333333333333333."""
    simple = sp.Rational(value).limit_denominator(1000)
    return simple if float(simple) == value else sp.Rational(repr(float(value)))


def uniform(low: Any = 0, high: Any = 1) -> Phi:
    low, high = number(low, "LOW"), number(high, "HIGH")
    if not 0 <= low < high <= 1:
        raise InputError(f"'uniform:LOW:HIGH' needs 0 ≤ LOW < HIGH ≤ 1; got {low:g} and {high:g}")
    density = 1 / (exact(high) - exact(low))
    return _family(density, lambda share: low + (high - low) * share, low, high)


def power(alpha: Any) -> Phi:
    α = _parameter(alpha, "ALPHA in 'power:ALPHA'")
    return _family(α * (1 - λ) ** (α - 1), lambda share: -np.expm1(np.log1p(-share) / float(α)))


def beta(first: Any, second: Any) -> Phi:
    a, b = _parameter(first, "A in 'beta:A:B'"), _parameter(second, "B in 'beta:A:B'")
    density = λ ** (a - 1) * (1 - λ) ** (b - 1) * sp.gamma(a + b) / (sp.gamma(a) * sp.gamma(b))
    return _family(density, lambda share: special.betaincinv(float(a), float(b), share))


def _parameter(value: Any, name: str) -> sp.Rational:
    result = number(value, name)
    if result <= 0:
        raise InputError(f"φ cannot be normalised: {name} must be positive; got {result:g}")
    if not 1 / LARGEST_PARAMETER <= result <= LARGEST_PARAMETER:
        raise InputError(f"{name} must lie between 0.001 and {LARGEST_PARAMETER}; got {result:g}")
    return exact(result)


def _family(
    density: sp.Expr, quantile: Callable[[Floats], Floats], low: float = 0.0, high: float = 1.0
) -> Phi:
    shape = density.as_independent(λ, as_Add=False)[1]
    return Phi(quantile, lambda: density, lambda: tail_exponent(shape), low, high)


@cache
def from_formula(formula: sp.Expr) -> Phi:
    table = tabulate(formula)

    def normalised() -> sp.Expr:
        mass = attempt(lambda: sp.integrate(formula, (λ, 0, 1)))
        value = None if mass is None or mass.has(sp.Integral) else attempt(mass.evalf)
        # sympy's integrals are sometimes wrong, so the quadrature has to confirm them.
        confirmed = isinstance(value, sp.Float) and math.isclose(value, table.mass, rel_tol=1e-6)
        return formula / (mass if confirmed else sp.Float(table.mass, 7))

    return Phi(table.quantile, normalised, lambda: table.exponent)


def from_scipy(distribution: Any) -> Phi:
    try:
        low, high = map(float, distribution.support())
    except TypeError:
        raise InputError("freeze the scipy distribution, as in scipy.stats.beta(2, 2)") from None
    if not 0 <= low < high <= 1:
        raise InputError(
            f"λ must lie in [0, 1), but the distribution spans {low:g} to {high:g}; truncate it"
        )

    def exponent() -> float:
        """The slope of log φ at two depths. A power law gives the same at both."""
        with np.errstate(all="ignore"):
            slopes = -np.diff(distribution.logpdf(1 - 2.0 ** np.array([-30, -35, -40])))
            alphas = 1 + slopes / (5 * math.log(2))
            settled = abs(alphas[1] - alphas[0]) < 1e-4
        return round(float(alphas[1]), 6) if settled else math.inf

    return Phi(distribution.ppf, lambda: None, exponent, low, high)
