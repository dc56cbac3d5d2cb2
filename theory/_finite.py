"""The stationary law of one agent's wealth among N that are alike, in units of the mean."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import sympy as sp
from scipy import special
from sympy.functions.combinatorial.numbers import stirling

from . import _draws, _high_moments, _moments
from ._coins import count_coins
from ._fixed_point import solve
from ._input import Floats
from ._laws.base import Law
from ._laws.gamma import GammaLaw
from ._laws.with_zeros import LawWithZeros
from ._shares import Shares
from ._symbols import TRADES_PER_SWEEP, x_i, x_j

_ALL_BUT_GAMMA = 1e-6  # A KS distance that the solver cannot resolve.
_WORST_ERROR = 0.01
_TINY = 1e-300


@dataclass(frozen=True)
class LinearEquilibrium:
    """Gamma wealths held to a fixed total make one agent's share Beta(n, (N−1) n). Where the rule's
    true law is not Gamma, the difference as N → ∞ is added to that."""

    shares: Shares
    agents: int

    @cached_property
    def shape(self) -> sp.Rational:
        return _moments.gamma_parameters(self.shares)[0]

    @cached_property
    def beta(self) -> sp.Rational:
        return _moments.gamma_parameters(self.shares)[1]

    @property
    def name(self) -> str:
        return GammaLaw(float(self.shape), 1).name

    @cached_property
    def exact(self) -> bool:
        """Whether the law is Gamma. Two moments are matched, and the next six have to follow."""
        gammas = ((p, sp.rf(self.shape, p) / self.beta**p) for p in range(3, 9))
        return self.shares.exact and all(self.limit_moment(p) == value for p, value in gammas)

    @property
    def gamma_distance(self) -> float:
        """The KS distance of the true law from the Gamma law, as N → ∞."""
        return 0.0 if self.exact else solve(self.shares).distance

    @property
    def error(self) -> float:
        """An estimate of the largest error in the CDF of `limit_law`."""
        return 0.0 if self.exact else solve(self.shares).error + self.shares.error

    @property
    def solved(self) -> bool:
        """Whether the true law is known well enough to be given."""
        return self.error <= _WORST_ERROR

    def limit_law(self, mean: float) -> Law:
        """The true law as N → ∞."""
        if self.gamma_distance < _ALL_BUT_GAMMA:
            return GammaLaw(float(self.shape), mean)
        from ._laws.tabulated import TabulatedLaw  # Its splines are slow to import.

        logs, cdf, zeros, *_ = solve(self.shares)
        rest = 1 - zeros
        variance = (mean / rest) ** 2 * (rest / float(self.shape) - zeros)
        law = TabulatedLaw("the true law, solved", logs + np.log(rest), cdf, mean / rest, variance)
        return LawWithZeros(zeros, law) if zeros else law

    @property
    def relaxation_time(self) -> float:
        """That of the variance, the slowest of the moments."""
        return float(1 / _moments.decay_rate(self.shares, 2))

    def fading(self, times: Floats, richest: float) -> Floats:
        """The share of a start's deviation that is left at these times."""
        return np.exp(-times / self.relaxation_time)

    def limit_moment(self, order: int) -> sp.Rational:
        """As N → ∞."""
        return _moments.moment(self.shares, order)

    def log_moments(self, order: int) -> Floats:
        return _high_moments.linear_log_moments(self.shares, order)

    def moment(self, order: int) -> sp.Rational:
        """For these N agents."""
        return _moments.finite_moment(self.shares, order, self.agents)

    def beta_moment(self, order: int) -> sp.Rational:
        return (
            self.agents**order * sp.rf(self.shape, order) / sp.rf(self.agents * self.shape, order)
        )

    def cdf_limits(self, wealth: Floats) -> tuple[Floats, Floats]:
        """P(x < wealth) and P(x ≤ wealth) by the Gamma law. Tiny wealth rounds to 0, so at 0 they
        differ."""
        n, held = float(self.shape), np.maximum(wealth, _TINY)
        if n > 1e10:  # betainc fails as n grows, and the skew, 2/√n, is negligible.
            cdf = special.ndtr((held - 1) / np.sqrt(float(self.moment(2) - 1)))
        else:
            cdf = special.betainc(n, (self.agents - 1) * n, np.minimum(held / self.agents, 1))
        return np.where(wealth > 0, cdf, 0.0), cdf

    def true_cdf_limits(self, wealth: Floats) -> tuple[Floats, Floats]:
        """The same by the true law."""
        held, gamma = np.maximum(wealth, _TINY), GammaLaw(float(self.shape), 1.0)
        cdf = self.cdf_limits(wealth)[1] + self.limit_law(1.0).cdf(held) - gamma.cdf(held)
        return np.where(wealth > 0, cdf, 0.0), cdf


@dataclass(frozen=True)
class CoinEquilibrium:
    """Every way to deal the coins is equally likely, which as N → ∞ is a geometric law."""

    formula: sp.Expr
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
        rate = TRADES_PER_SWEEP * chance_to_pay(self.formula)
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

    def log_moments(self, order: int) -> Floats:
        return _high_moments.geometric_log_moments(float(self.mean_coins), order)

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


Equilibrium = LinearEquilibrium | CoinEquilibrium


@cache
def chance_to_pay(formula: sp.Expr) -> sp.Rational:
    """The chance that a trade moves a coin from i to j.

    It must equal that of the move back: then detailed balance gives every deal the same weight.
    """
    m, n = sp.symbols("m n", integer=True, nonnegative=True)

    def chance(first: sp.Expr, second: sp.Expr, amount: int) -> sp.Expr:
        paid = formula.xreplace({x_i: first, x_j: second})
        return sum(chance for chance, value in _draws.branches(paid) if value == amount)

    forward, backward = chance(m + 1, n, 1), chance(m, n + 1, -1)
    if forward != backward:
        raise NotImplementedError("the rule's payments do not obey detailed balance")
    return forward
