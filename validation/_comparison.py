"""One predicted value beside its measurement."""

from typing import Literal, NamedTuple

from scipy import special

Verdict = Literal["agrees", "disagrees", "inconclusive"]

# A report has at most five kinds of statistical test, and a kind divides its share among its rows
# (Bonferroni). So a correct run disagrees at most once in a thousand.
FALSE_ALARMS_PER_KIND = 2e-4


class Comparison(NamedTuple):
    """`error` is a standard error. `allowed` is the largest difference that chance and the
    prediction's own approximation explain. A row that is not `counted` has not relaxed."""

    kind: str
    name: str
    predicted: float
    measured: float
    error: float
    allowed: float
    counted: bool = True

    @property
    def verdict(self) -> Verdict:
        if not self.counted:
            return "inconclusive"
        return "agrees" if abs(self.measured - self.predicted) <= self.allowed else "disagrees"

    @property
    def strain(self) -> float:
        """The difference as a share of what is allowed."""
        return abs(self.measured - self.predicted) / self.allowed if self.counted else 0.0


def tail_chance(rows: int) -> float:
    """The false-alarm rate for one side of one of a kind's rows."""
    return FALSE_ALARMS_PER_KIND / (2 * rows)


def sigmas(rows: int = 1) -> float:
    return float(-special.ndtri(tail_chance(rows)))
