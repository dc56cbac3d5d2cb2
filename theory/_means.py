"""What a rule that is linear in wealth implies for agents who differ in λ, derived by sympy."""

from collections.abc import Callable
from functools import cache

import numpy as np
import sympy as sp

from ._input import Floats
from ._rules import Agent, Payment

λ = sp.Symbol("lambda", real=True)
ε = sp.Symbol("epsilon", positive=True)
x, k, tau, tau_0 = sp.symbols("x k tau tau_0", positive=True)

TRADES_PER_SWEEP = 2  # A sweep is N trades, and each takes two of the N agents.

_partner = Agent(*sp.symbols("x_j lambda_j", real=True))
_bath_square = sp.Symbol("q", positive=True)


def average(expression: sp.Expr) -> sp.Expr:
    """The mean over ε, uniform on (0, 1), of a polynomial in ε."""
    antiderivative = sp.Poly(expression, ε).integrate()
    return antiderivative.eval(1) - antiderivative.eval(0)


@cache
def exchange_rate(payment: Payment) -> sp.Expr:
    """g(λ), the share of its wealth that an agent hands over per sweep, on average.

    The mean payment is (g_i x_i − g_j x_j)/2, so an agent's mean wealth obeys dx/dt = k − g x,
    where k is the mean of g x over its partners.
    """
    mean_payment = average(payment(Agent(x, λ), _partner, ε))
    rate = sp.expand(TRADES_PER_SWEEP * mean_payment.diff(x))
    balance = rate * x - rate.subs(λ, _partner.λ) * _partner.x
    if sp.expand(TRADES_PER_SWEEP * mean_payment - balance) != 0:
        raise NotImplementedError("the rule's mean payment is not of the form g_i x_i − g_j x_j")
    return rate


@cache
def equilibrium_mean(payment: Payment) -> sp.Expr:
    """⟨x⟩_λ, the wealth at which an agent gains what it loses."""
    (mean,) = sp.solve(k - exchange_rate(payment) * x, x)
    return mean


def relaxation_time(payment: Payment) -> sp.Expr:
    """τ_λ, the time constant of dx/dt = k − g x. The unit tau_0 is one sweep."""
    return tau_0 / exchange_rate(payment)


@cache
def saving_at(quantity: sp.Expr, name: sp.Symbol) -> sp.Expr:
    """The λ at which `quantity` takes the value `name`."""
    (solution,) = sp.solve(quantity - name, λ)
    return sp.expand(solution)


@cache
def _relative_variance(payment: Payment) -> sp.Expr:
    """Var x/⟨x⟩² of one agent as N → ∞, among partners whose g x has mean k and square q k²."""
    rate, outflow, square = exchange_rate(payment), sp.Dummy(), sp.Dummy()
    partner = _partner._replace(x=outflow / rate.subs(λ, _partner.λ))
    change = average(sp.cancel((x - payment(Agent(x, λ), partner, ε)) ** 2 - x**2))
    own, bath = [1, equilibrium_mean(payment), square], [1, k, _bath_square * k**2]
    balance = sum(c * own[a] * bath[b] for (a, b), c in sp.Poly(change, x, outflow).terms())
    (stationary,) = sp.solve(balance, square)
    return sp.factor(stationary / equilibrium_mean(payment) ** 2 - 1)


def relative_variances(payment: Payment, savings: Floats) -> Floats:
    """Each agent's stationary Var x/⟨x⟩², up to terms of order 1/N."""
    variance = _relative_variance(payment)
    offset = evaluate(variance.subs(_bath_square, 0), savings)
    slope = evaluate(variance.diff(_bath_square), savings)
    # The partners are these same agents, so q = 1 + mean(offset + slope q).
    return offset + slope * (1 + offset.mean()) / (1 - slope.mean())


def evaluate(expression: sp.Expr, savings: Floats) -> Floats:
    return _compiled(expression)(savings) * np.ones_like(savings)


@cache
def _compiled(expression: sp.Expr) -> Callable[[Floats], Floats]:
    # Plain arithmetic needs no module, and loading sympy's NumPy namespace is slow.
    return sp.lambdify(λ, expression, modules=[{}])
