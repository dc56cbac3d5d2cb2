"""The agents of an economy as arrays: what the engine and the predictions work from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from . import _means
from ._coins import split_coins
from ._finite import CoinEquilibrium, Equilibrium, LinearEquilibrium
from ._input import Floats, Integers
from ._phi import Phi
from ._rules import Rule
from ._savings import Grid
from ._scope import obstacle
from ._shares import Shares, offered_shares, shares_of
from ._symbols import evaluate, exact, k, λ

MOST_GROUPS = 10_000
BINS = 50


@dataclass(frozen=True, eq=False)
class Population:
    rule: Rule
    phi: Phi | None
    grid: Grid | None
    savings: Floats
    wealth: Floats  # At the start.
    group: Integers  # Each agent's, numbered by rising λ.

    @property
    def agents(self) -> int:
        return len(self.savings)

    @cached_property
    def mean(self) -> float:
        return float(self.wealth.mean())

    @cached_property
    def alike(self) -> bool:
        return bool(self.savings.min() == self.savings.max())

    @cached_property
    def group_size(self) -> Integers:
        return np.bincount(self.group)

    @cached_property
    def group_range(self) -> tuple[Floats, Floats]:
        """The lowest and the highest λ of each group."""
        low, high = np.ones(len(self.group_size)), np.zeros(len(self.group_size))
        np.minimum.at(low, self.group, self.savings)
        np.maximum.at(high, self.group, self.savings)
        return low, high

    @cached_property
    def group_savings(self) -> Floats:
        """A bin stands at the λ for which k/(1−λ) is its mean wealth."""
        return np.clip(1 - 1 / self.group_mean(1 / (1 - self.savings)), *self.group_range)

    def group_mean(self, values: Floats) -> Floats:
        return np.bincount(self.group, values) / self.group_size

    @cached_property
    def obstacle(self) -> str | None:
        """Why no theory applies, if none does. Nothing below holds then."""
        return obstacle(self.rule, exact(self.savings[0]) if self.alike else None)

    @cached_property
    def offered(self) -> Shares | None:
        """The shares of a linear rule under which ⟨x⟩_λ = k/(1−λ)."""
        if self.rule.coin is not None or self.obstacle:
            return None
        if self.alike and not self.rule.uses_savings:
            return self.shares
        return offered_shares(self.rule.formula)

    @property
    def mean_shares(self) -> Shares:
        """`offered`, if there are such. Agents that are alike have one mean under any shares."""
        return self.offered or _means.usual_shares()

    @cached_property
    def shares(self) -> Shares | None:
        """Those of a linear rule, among agents that are alike."""
        if self.rule.coin is not None or self.obstacle or not self.alike:
            return None
        return shares_of(self.rule.formula, exact(self.savings[0]))

    @property
    def rates(self) -> Floats:
        """The share of its wealth that each agent hands over per sweep, under a linear rule."""
        if self.alike:
            return np.full(self.agents, float(_means.exchange_rate(self.shares).subs(λ, 0)))
        return evaluate(_means.exchange_rate(self.mean_shares), self.savings)

    @property
    def equilibrium_per_k(self) -> Floats:
        """Each agent's ⟨x⟩_λ/k, under a linear rule."""
        return evaluate(_means.equilibrium_mean(self.mean_shares) / k, self.savings)

    @cached_property
    def k(self) -> float:
        """The constant of ⟨x⟩_λ for which these agents hold the total wealth."""
        return self.mean / float(self.equilibrium_per_k.mean())

    @property
    def equilibrium(self) -> Floats:
        """Each agent's stationary mean wealth."""
        if self.rule.coin is None:
            return self.k * self.equilibrium_per_k
        return self.small_change + (self.wealth - self.small_change).mean()

    @cached_property
    def relative_variances(self) -> Floats:
        """Each agent's stationary Var x/⟨x⟩², under a linear rule."""
        return _means.relative_variances(self.mean_shares, self.savings, self.savings)

    @cached_property
    def small_change(self) -> Floats:
        """What each agent holds below one coin, and so never trades."""
        coin = self.rule.coin
        return np.zeros(self.agents) if coin is None else split_coins(self.wealth, coin)[1]

    @cached_property
    def traded_mean(self) -> float:
        return float((self.wealth - self.small_change).mean())

    @cached_property
    def law(self) -> Equilibrium:
        """The law of traded wealth over its mean, where the agents are alike."""
        if self.shares is not None:
            return LinearEquilibrium(self.shares, self.agents)
        assert self.rule.coin is not None
        coins, _ = split_coins(self.wealth, self.rule.coin)
        return CoinEquilibrium(self.rule.formula, int(coins.sum()), self.agents)


def form_groups(savings: Floats, continuous: bool) -> Integers:
    """One group for each λ, or else bins that are even in log(1−λ)."""
    if not continuous:
        levels = np.unique(savings)
        if len(levels) <= MOST_GROUPS:
            return np.searchsorted(levels, savings)
    return even_bins(-np.log1p(-savings), BINS)


def even_bins(values: Floats, count: int) -> Integers:
    """Each value's bin, with empty bins dropped."""
    bins = np.digitize(values, np.linspace(values.min(), values.max(), count + 1)[1:-1])
    return np.cumsum(np.bincount(bins) > 0)[bins] - 1


def format_saving(saving: float) -> str:
    """λ with enough digits to show four of 1 − λ."""
    return np.format_float_positional(saving, 4 + int(-np.log10(1 - saving)), trim="-")
