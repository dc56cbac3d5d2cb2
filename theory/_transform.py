"""From φ(λ) to the density of a quantity that λ fixes, and to that density's tail."""

import sympy as sp

from ._deadline import attempt
from ._means import equilibrium_mean, saving_at, usual_shares
from ._symbols import k, x, λ


def change_variable(density: sp.Expr, quantity: sp.Expr, name: sp.Symbol) -> sp.Expr:
    """Conserve probability: f(y) dy = φ(λ) dλ, where y is `quantity`, a rising function of λ."""
    inverse = saving_at(quantity, name)
    return density.subs(λ, inverse) * inverse.diff(name)


def tail_exponent(density: sp.Expr) -> sp.Expr | None:
    """α of f̃ ∝ x^(−1−α) as x → ∞: infinite if no power is as steep, None if sympy cannot tell."""
    if isinstance(folded := sp.piecewise_fold(density), sp.Piecewise):
        nearly_one = 1 - sp.Rational(1, 10**30)
        pieces = (piece for piece, when in folded.args if when.subs(λ, nearly_one) == sp.true)
        density = next(pieces, density)
    wealth_density = change_variable(density, equilibrium_mean(usual_shares()), x).subs(k, 1)
    slope = attempt(lambda: sp.limit(sp.log(wealth_density) / sp.log(x), x, sp.oo), seconds=3)
    if not isinstance(slope, sp.Expr) or slope.has(x, sp.AccumBounds, sp.nan, sp.zoo, sp.I):
        return None
    return -1 - slope
