"""A continuous distribution φ of the saving propensity, and its integrals."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp
from scipy.special import expit

from ._input import Floats
from ._quadrature import REACH, Table
from ._symbols import gaps


@dataclass(frozen=True)
class Phi:
    """φ on low < λ < high. Its slow parts are worked out on demand."""

    find_table: Callable[[], Table]
    find_exponent: Callable[[], float]
    formula: sp.Expr | None = None  # As given, and so not always normalised.
    low: float = 0.0
    high: float = 1.0
    closed_quantile: Callable[[Floats], Floats] | None = None

    @cached_property
    def table(self) -> Table:
        return self.find_table()

    @cached_property
    def pareto_exponent(self) -> float | None:
        exponent = self.find_exponent() if self.high == 1 else math.inf
        return exponent if math.isfinite(exponent) else None

    @property
    def gap_range(self) -> tuple[float, float]:
        return gap_range(self.low, self.high)

    def quantile(self, share: Floats) -> Floats:
        if self.closed_quantile is not None:
            return self.closed_quantile(share)
        return expit(self.table.quantile(share)).clip(self.low, self.high)

    @cached_property
    def weighted_table(self) -> Table:
        """That of φ/(1−λ): the wealth, where `table` has the agents."""
        return self._divided(1)

    def inverse_moment(self, power: int) -> float:
        """∫ φ/(1−λ)^power dλ, which is infinite if it diverges."""
        α = self.pareto_exponent
        if α is not None and α <= power:
            # At α = power only a logarithmic factor, falling faster than 1/log, can save it.
            fall = (
                -np.diff(self.table.log_height(np.array([0.5, 1]) * REACH))[0] - power * REACH / 2
            )
            if α < power or fall < 1.05 * math.log(2):
                return math.inf
        return (self.weighted_table if power == 1 else self._divided(power)).mass / self.table.mass

    def _divided(self, power: int) -> Table:
        table = self.table
        return Table(lambda u: table.log_height(u) - power * np.log(table.gap(u)), table.gaps)


def gap_range(low: float, high: float) -> tuple[float, float]:
    narrowest, widest = gaps(np.array([high, low])).tolist()
    return narrowest, widest
