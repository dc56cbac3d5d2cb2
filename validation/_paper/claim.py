"""One quantitative claim of the paper, and the verdict on it."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ...theory._input import Floats
from .._comparison import Comparison, ks_error

_FALSE_ALARMS = 2e-5  # For each claim, so under one in 1,000 for the table.
UNRESOLVED = "unresolved"


class Measured(NamedTuple):
    value: float
    error: float
    allowed: float  # How far chance can take it.

    @classmethod
    def over_replicas(cls, values: Floats) -> "Measured":
        error = float(np.std(values, ddof=1)) / math.sqrt(len(values))
        reach = -float(special.stdtrit(len(values) - 1, _FALSE_ALARMS / 2))
        return cls(float(np.mean(values)), error, reach * error)

    @classmethod
    def normal(cls, value: float, error: float) -> "Measured":
        return cls(float(value), float(error), -float(special.ndtri(_FALSE_ALARMS / 2)) * error)

    @classmethod
    def distance(cls, value: float, count: int) -> "Measured":
        """A KS distance, by the bound of Dvoretzky, Kiefer and Wolfowitz."""
        return cls(value, ks_error(count), math.sqrt(math.log(2 / _FALSE_ALARMS) / (2 * count)))

    @classmethod
    def of(cls, row: Comparison) -> "Measured":
        return cls(row.measured, row.error, row.allowed)

    def over(self, other: "Measured") -> "Measured":
        ratio = self.value / other.value
        spreads = (
            math.hypot(a / self.value, b / other.value)
            for a, b in zip(self[1:], other[1:], strict=True)
        )
        return Measured(ratio, *(ratio * spread for spread in spreads))


class Claim(NamedTuple):
    """`printed` is the value that the paper's words imply, and `exact` that of this theory.

    Where there is an exact value, it decides, and the simulation has to bear it out. So a verdict
    does not turn on how long the run was. Without one, a claim holds approximately at best.
    """

    claim: str
    quantity: str
    printed: float
    exact: float | None
    measured: Measured
    tolerance: float  # Within this it holds approximately.
    comment: str = ""
    must_exceed: bool = False

    @property
    def verdict(self) -> str:
        value = self.measured.value if self.exact is None else self.exact
        if not abs(self.measured.value - value) <= self.measured.allowed:
            return UNRESOLVED
        miss = value - self.printed
        if self.must_exceed:
            return "holds" if miss > 1e-9 else "does not hold as printed"
        if self.exact is not None and abs(miss) <= 1e-9:
            return "holds"
        return "holds approximately" if abs(miss) <= self.tolerance else "does not hold as printed"

    def row(self) -> dict[str, Any]:
        names = "claim", "quantity", "printed", "exact"
        measured = {"measured": self.measured.value, "error": self.measured.error}
        rest = {"tolerance": self.tolerance, "verdict": self.verdict, "comment": self.comment}
        return {name: getattr(self, name) for name in names} | measured | rest
