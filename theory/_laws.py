"""The stationary law of one agent's wealth among N that are alike, in units of the mean."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import sympy as sp
from scipy import special
from sympy.functions.combinatorial.numbers import stirling

from . import _moments
from ._coins import count_coins
from ._input import Floats
from ._means import TRADES_PER_SWEEP, ε, λ
from ._rules import Agent, Payment


@dataclass(frozen=True)
class GammaLaw:
    """Gamma wealths held to a fixed total: one agent's share is Beta(n, (N−1) n)."""

    payment: Payment
    saving: sp.Rational
    agents: int

    @cached_property
    def shape(self) -> sp.Rational:
        return _moments.gamma_parameters(self.payment)[0].subs(λ, self.saving)

    @cached_property
    def beta(self) -> sp.Rational:
        return _moments.gamma_parameters(self.payment)[1].subs(λ, self.saving)

    @property
    def name(self) -> str:
        return "exponential" if self.shape == 1 else f"Gamma (n = {float(self.shape):.6g})"

    @property
    def exact(self) -> bool:
        """Only two moments are matched; the fourth is the first that can differ."""
        return self.limit_moment(4) == sp.rf(self.shape, 4) / self.beta**4

    @property
    def relaxation_time(self) -> float:
        """That of the variance, the slowest of the moments."""
        return float(1 / _moments.decay_rate(self.payment, self.saving, 2))

    def fading(self, times: Floats, richest: float) -> Floats:
        """The share of a start's deviation that is left at these times."""
        return np.exp(-times / self.relaxation_time)

    def limit_moment(self, order: int) -> sp.Rational:
        """The rule's own moment as N → ∞."""
        return _moments.moment(self.payment, self.saving, order)

    def finite_moment(self, order: int) -> sp.Rational:
        """The rule's own moment for these N agents."""
        return _moments.finite_moment(self.payment, self.saving, order, self.agents)

    def moment(self, order: int) -> sp.Rational:
        """The moment of this law, which from the fourth on is close to the rule's."""
        n, total = self.shape, self.agents
        return total**order * sp.rf(n, order) / sp.rf(total * n, order)

    def cdf_limits(self, wealth: Floats) -> tuple[Floats, Floats]:
        """P(x < wealth) and P(x ≤ wealth)."""
        n = float(self.shape)
        if n > 1e10:  # betainc fails as n grows, and the skew, 2/√n, is negligible.
            cdf = special.ndtr((wealth - 1) / np.sqrt(float(self.moment(2) - 1)))
        else:
            cdf = special.betainc(n, (self.agents - 1) * n, np.clip(wealth / self.agents, 0, 1))
        return cdf, cdf


@dataclass(frozen=True)
class GeometricLaw:
    """Every way to deal the coins is equally likely, which as N → ∞ is a geometric law."""

    payment: Payment
    coins: int
    agents: int

    name = "geometric"
    exact = True

    @property
    def mean_coins(self) -> sp.Rational:
        return sp.Rational(self.coins, self.agents)

    @cached_property
    def ratio(self) -> sp.Rational:
        """P(c + 1)/P(c) as N → ∞: the one that gives the mean number of coins."""
        ratio = sp.Dummy(positive=True)
        (solution,) = sp.solve(ratio / (1 - ratio) - self.mean_coins, ratio)
        return solution

    @property
    def relaxation_time(self) -> float:
        """A purse is a queue, served at rate r and fed at r × ratio: its gap is r (1 − √ratio)²."""
        rate = TRADES_PER_SWEEP * _chance_to_pay(self.payment)
        return float(1 / (rate * (1 - sp.sqrt(self.ratio)) ** 2))

    def fading(self, times: Floats, richest: float) -> Floats:
        """The share of a start's deviation that is left at these times.

        The fullest purse must first drain, which it does at a steady 1 − ratio coins a sweep. The
        spectrum above the gap is continuous, and that gives the power 3/2.
        """
        drain = max(richest - 1, 0) * float(self.mean_coins / (1 - self.ratio))
        age = np.maximum(times - drain, 0) / self.relaxation_time
        return np.exp(-age) / (1 + age) ** 1.5

    def limit_moment(self, order: int) -> sp.Rational:
        odds = self.ratio / (1 - self.ratio)
        return self._from_falling([odds**r for r in range(order + 1)])

    def moment(self, order: int) -> sp.Rational:
        return self._from_falling(
            [sp.ff(self.coins, r) / sp.rf(self.agents, r) for r in range(order + 1)]
        )

    finite_moment = moment

    def _from_falling(self, binomials: list[sp.Rational]) -> sp.Rational:
        """⟨cⁿ⟩/⟨c⟩ⁿ from the means of C(c, 0) … C(c, n)."""
        order = len(binomials) - 1
        total = sum(stirling(order, r) * sp.factorial(r) * mean for r, mean in enumerate(binomials))
        return total / self.mean_coins**order

    def cdf_limits(self, wealth: Floats) -> tuple[Floats, Floats]:
        """P(x < wealth) and P(x ≤ wealth), which differ where wealth is a whole number of coins."""
        coin = float(1 / self.mean_coins)
        held = count_coins(wealth, coin)
        whole = np.isclose(held * coin, wealth, rtol=1e-12, atol=0)
        return 1 - self._at_least(held + 1 - whole), 1 - self._at_least(held + 1)

    def _at_least(self, coins: Floats) -> Floats:
        """Set `coins` aside for one agent; count the ways to deal the rest."""
        rest, others = self.coins - coins, self.agents - 1
        ways = -special.betaln(np.maximum(rest, 0) + 1, others)
        return np.where(rest < 0, 0.0, np.exp(ways + special.betaln(self.coins + 1, others)))


Law = GammaLaw | GeometricLaw


@cache
def _chance_to_pay(payment: Payment) -> sp.Rational:
    """The chance that a trade moves a coin from i to j.

    It must equal that of the move back: then detailed balance gives every deal the same weight.
    """
    m, n = sp.symbols("m n", integer=True, nonnegative=True)

    def chance(first: sp.Expr, second: sp.Expr, amount: int) -> sp.Expr:
        paid = sp.piecewise_fold(payment(Agent(first, 0), Agent(second, 0), ε))
        event = sp.Piecewise(*((int(value == amount), when) for value, when in paid.args))
        return sp.integrate(event, (ε, 0, 1))

    forward, backward = chance(m + 1, n, 1), chance(m, n + 1, -1)
    if forward != backward:
        raise NotImplementedError("the rule's payments do not obey detailed balance")
    return forward
