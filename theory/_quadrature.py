"""The mass and the quantiles of a φ that is given as a formula."""

import math
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy.special import expit, logit

from ._deadline import attempt
from ._input import Floats, InputError
from ._means import λ
from ._transform import tail_exponent

# Panels are even in u = log(λ/(1−λ)). There a power law at either end, even a singular one,
# becomes a smooth exponential, and the mass past the last panel has a closed form.
_REACH = 23.0  # To within 1e-10 of the ends.
_PANELS = 2**17
_BEYOND = 15.0  # On to where λ rounds to 1.


class Table(NamedTuple):
    mass: float
    exponent: float  # α at λ → 1.
    log_odds: Floats  # Of the mass below each knot.
    knots: Floats  # In u.

    def quantile(self, share: Floats) -> Floats:
        return expit(np.interp(logit(share), self.log_odds, self.knots))


def tabulate(formula: sp.Expr) -> Table:
    """Integrate φ, and refuse one that is negative, undefined or cannot be normalised."""
    knots, width = np.linspace(-_REACH, _REACH, _PANELS + 1, retstep=True)
    nodes = np.linspace(-_REACH, _REACH, 2 * _PANELS + 1)
    height = _sample(formula, nodes) * expit(nodes) * expit(-nodes)
    _refuse_poles(formula)
    low, high = tail_exponent(formula.subs(λ, 1 - λ)), tail_exponent(formula)
    for end, exponent in enumerate((low, high)):
        if exponent <= 0:
            raise InputError(f"φ cannot be normalised: its integral diverges at λ = {end}")

    panels = width * (height[:-1:2] + 4 * height[1::2] + height[2::2]) / 6  # Simpson's rule.
    if not 0 < panels.sum() < math.inf:
        raise InputError(f"φ cannot be normalised: its integral over (0, 1) is {panels.sum():g}")
    if panels.max() > 0.02 * panels.sum():
        raise InputError(
            f"φ cannot be normalised: it is infinite or too sharply peaked near "
            f"λ = {expit(knots[panels.argmax()]):.3g}; give the agents' λ as an array"
        )
    pieces = np.concatenate([[height[0] / low], panels, [height[-1] / high]])
    below, above = np.cumsum(pieces)[:-1], np.cumsum(pieces[::-1])[::-1][1:]
    with np.errstate(divide="ignore"):
        log_odds = np.log(below) - np.log(above)
    log_odds = np.r_[log_odds[0] - low * _BEYOND, log_odds, log_odds[-1] + high * _BEYOND]
    knots = np.r_[-_REACH - _BEYOND, knots, _REACH + _BEYOND]
    usable = np.isfinite(log_odds)
    return Table(float(pieces.sum()), high, log_odds[usable], knots[usable])


def _sample(formula: sp.Expr, nodes: Floats) -> Floats:
    # Above λ = 1/2 the formula is rewritten in 1 − λ, which keeps its digits as λ → 1.
    halves = [
        (formula, expit(nodes[nodes < 0])),
        (formula.subs(λ, 1 - λ), expit(-nodes[nodes >= 0])),
    ]
    try:
        with np.errstate(all="ignore"):
            values = np.concatenate(
                [sp.lambdify(λ, half, ["scipy", "numpy"])(at) + 0 * at for half, at in halves]
            )
    except (ArithmeticError, NameError, NotImplementedError, TypeError, ValueError) as error:
        raise InputError(f"φ cannot be evaluated numerically ({error})") from None
    undefined = np.isnan(values) | (np.imag(values) != 0)
    values = np.real(values)
    roundoff = 1e-13 * np.abs(values[np.abs(nodes) < 5]).max()
    for bad, fault in [
        (undefined, "φ is not a real number"),
        (np.isinf(values), "φ cannot be normalised: it is infinite"),
        (values < -roundoff, "φ is negative"),
    ]:
        if bad.any():
            places = expit(nodes[bad])
            place = places[np.abs(places - (places[0] + places[-1]) / 2).argmin()]
            raise InputError(
                f"{fault} at λ = {place:.4g}; it must be finite and not negative on 0 < λ < 1"
            )
    return np.maximum(values, 0)


def _refuse_poles(formula: sp.Expr) -> None:
    """A weak pole can hide between the nodes, so ask sympy too."""
    inside = sp.Interval.open(0, 1)
    poles = attempt(lambda: sp.singularities(formula, λ, inside), seconds=2)
    if isinstance(poles, sp.FiniteSet) and all(pole.is_real for pole in poles):
        raise InputError(
            f"φ cannot be normalised: it is singular at λ = {float(min(poles)):.6g}; "
            "it must be finite on 0 < λ < 1"
        )
