"""From φ(λ) to the density of a quantity that λ fixes, and to that density's tail."""

import math

import sympy as sp

from ._deadline import attempt
from ._input import InputError
from ._means import equilibrium_mean, k, saving_at, x, λ
from ._rules import saving


def change_variable(density: sp.Expr, quantity: sp.Expr, name: sp.Symbol) -> sp.Expr:
    """Conserve probability: f(y) dy = φ(λ) dλ, where y is `quantity`, a rising function of λ."""
    inverse = saving_at(quantity, name)
    return density.subs(λ, inverse) * inverse.diff(name)


def tail_exponent(density: sp.Expr) -> float:
    """α of f̃ ∝ x^(−1−α) as x → ∞, for a φ that reaches λ = 1. Infinite if no power is as steep."""
    wealth_density = change_variable(density, equilibrium_mean(saving), x).subs(k, 1)

    def slope() -> sp.Expr:
        if wealth_density.subs(x, sp.Float(1e12, 60)).evalf(60) == 0:
            return -sp.oo
        return sp.limit(sp.log(wealth_density) / sp.log(x), x, sp.oo)

    result = attempt(slope)
    if result in (sp.oo, -sp.oo):
        return -math.inf if result == sp.oo else math.inf
    if not (isinstance(result, sp.Expr) and result.is_number and result.is_real):
        raise InputError(
            "cannot tell how φ behaves at the ends of (0, 1); "
            "simplify the formula, or give the agents' λ as an array"
        )
    return float(-1 - result)
