"""Everything that theory says about one economy."""

from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from . import _means
from ._curve import MeanCurve
from ._economy import Economy, require_economy
from ._input import Floats, InputError, trade_counts, whole
from ._laws import GammaLaw
from ._memory import require_memory
from ._population import Population

if TYPE_CHECKING:
    import pandas as pd

HIGHEST_MOMENT = 24


def predict(economy: Economy) -> "Prediction":
    """The predictions for an economy. Each is derived from its rule when first asked for.

    >>> predict(Economy(savings=0.5)).shape
    4.0
    """
    require_economy(economy)
    return Prediction(economy)


@dataclass(frozen=True, eq=False)
class Prediction:
    """What `predict` returns. A quantity that this economy does not have is None."""

    economy: Economy

    @property
    def k(self) -> float | None:
        """The constant of ⟨x⟩_λ = k/(1−λ), for the agents actually made."""
        return self._population.k if self._linear else None

    @property
    def threshold(self) -> float | None:
        """The λ that parts poor from rich: where ⟨x⟩_λ is the mean wealth."""
        if not self._linear:
            return None
        population = self._population
        if population.alike:
            return float(population.savings[0])
        saving = _means.saving_at(_means.equilibrium_mean(population.rule.payment), _means.x)
        return float(saving.subs({_means.k: population.k, _means.x: population.mean}))

    @property
    def shape(self) -> float | None:
        """n of the Gamma law that has the stationary variance, where all agents are alike."""
        return None if self._gamma is None else float(self._gamma.shape)

    @property
    def beta(self) -> float | None:
        """β of that Gamma law, the inverse temperature."""
        return None if self._gamma is None else float(self._gamma.beta) / self._population.mean

    @property
    def pareto_exponent(self) -> float | None:
        """α of f ∝ x^(−1−α). None where φ gives no power tail, as a grid of λ does not."""
        phi = self._population.phi
        return None if phi is None else phi.pareto_exponent

    @property
    def group_savings(self) -> Floats:
        """Each group's λ, rising. A bin stands at the λ for which k/(1−λ) is its mean wealth."""
        return self._population.group_savings.copy()

    def moment(self, order: int) -> float:
        """The exact stationary ⟨x^order⟩ as N → ∞, where all agents are alike."""
        order, population = whole(order, "the order of a moment", 0), self._population
        if order > HIGHEST_MOMENT:
            raise InputError(f"moments go up to order {HIGHEST_MOMENT}; got {order}")
        if not population.alike:
            raise InputError("moments are derived only where all agents have one λ")
        law, scale, change = population.law, population.traded_mean, population.small_change
        # An agent's small change never trades, so it is independent of the rest.
        terms = range(order + 1) if change.any() else [order]
        return float(
            sum(
                comb(order, p)
                * law.limit_moment(p)
                * sp.Float(scale) ** p
                * np.mean(change ** (order - p))
                for p in terms
            )
        )

    def mean_wealth(self, times: Any) -> Floats:
        """Each group's expected wealth, (times, groups): exact for this N and `random` pairing.

        Times are in sweeps, and are rounded to whole trades.
        """
        population = self._population
        trades = trade_counts(times, population.agents)
        size = 16.0 * len(trades) * len(population.group_size)
        require_memory(size, "the table of mean wealth", "ask for fewer times")
        if population.alike:
            return np.full((len(trades), 1), population.mean)
        return self._curve(trades)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each group: λ, agents, equilibrium mean wealth, relaxation time in sweeps."""
        import pandas as pd

        return pd.DataFrame(self._groups())

    def __repr__(self) -> str:
        names = (
            ["shape", "beta"] if self._population.alike else ["k", "threshold", "pareto_exponent"]
        )
        known = [f"{name}={value:.6g}" for name in names if (value := getattr(self, name))]
        return f"Prediction({', '.join([repr(self.economy), *known])})"

    def _groups(self) -> dict[str, Any]:
        population = self._population
        if population.alike:
            times = np.array([population.law.relaxation_time])
        else:
            τ = _means.relaxation_time(population.rule.payment).subs(_means.tau_0, 1)
            times = _means.evaluate(τ, population.group_savings)
        return {
            "savings": self.group_savings,
            "agents": population.group_size.copy(),
            "mean_wealth": population.group_mean(population.equilibrium),
            "relaxation_time": times,
        }

    @property
    def _population(self) -> Population:
        return self.economy._population

    @property
    def _linear(self) -> bool:
        return self._population.rule.coin is None

    @property
    def _gamma(self) -> GammaLaw | None:
        law = self._population.law if self._population.alike else None
        return law if isinstance(law, GammaLaw) else None

    @cached_property
    def _curve(self) -> MeanCurve:
        population = self._population
        return MeanCurve(population.rates, population.wealth, population.group)
