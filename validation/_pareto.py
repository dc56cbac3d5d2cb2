"""Maximum likelihood for a Pareto law between two bounds."""

import math
from typing import NamedTuple

from scipy import optimize, special


class TailFit(NamedTuple):
    """α of the survival function, fitted to the `agents` of a replica that have xmin ≤ x < xmax."""

    alpha: float
    error: float
    xmin: float
    xmax: float
    agents: float

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval."""
        half = float(special.ndtri(0.975)) * self.error
        return self.alpha - half, self.alpha + half


def fit_pareto(mean_log: float, count: float, xmin: float, xmax: float) -> TailFit:
    """`mean_log`, the mean of log(x/xmin), is all that the likelihood depends on."""
    span = math.log(xmax / xmin)
    centre = mean_log / span
    # With s = α × span, u = log(x/xmin)/span has the density e^(−s u) on (0, 1), mirrored for −s.
    near = min(centre, 1 - centre)
    s = optimize.brentq(lambda s: _mean_and_variance(s)[0] - near, 0, 2 / near)
    error = 1 / (span * math.sqrt(count * _mean_and_variance(s)[1]))
    return TailFit(math.copysign(s, 0.5 - centre) / span, error, xmin, xmax, count)


def _mean_and_variance(s: float) -> tuple[float, float]:
    if s < 1e-3:
        return 1 / 2 - s / 12, 1 / 12
    cut = math.exp(-s) / -math.expm1(-s)
    return 1 / s - cut, 1 / s**2 - cut * (1 + cut)
