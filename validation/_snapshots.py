"""The recorded variance, averaged over all the records since agents that are alike relaxed."""

import math

import numpy as np

from ..theory._input import Floats
from ._comparison import Comparison, sigmas
from ._relaxation import Relaxation
from ._sample import Sample

_FEWEST_RECORDS = 3


def effective_count(times: Floats, autocorrelation_time: float) -> float:
    """How many independent records these rising times are worth: n²/Σ e^(−|t − s|/τ)."""
    total = earlier = 0.0
    for decay in np.exp(-np.diff(times) / autocorrelation_time).tolist():
        earlier = (earlier + 1) * decay
        total += earlier
    return len(times) ** 2 / (len(times) + 2 * total)


def compare_average(sample: Sample, relaxation: Relaxation) -> list[Comparison]:
    """Under a linear rule the variance's autocorrelation is exactly e^(−t/τ), with τ no longer
    than the law's relaxation time."""
    run, model, law = sample.run, sample.model, sample.model.law
    times, columns = np.unique(run.times, return_index=True)
    times, columns = times[times >= relaxation.needed], columns[times >= relaxation.needed]
    if len(times) < _FEWEST_RECORDS or np.ptp(model.small_change):
        return []
    slowest = max(own.law.relaxation_time for own in (model, sample.own) if own.alike)
    worth = effective_count(times, slowest)
    count = worth * run.wealth.size * (model.agents - 1) / model.agents

    # The moments of x − 1. As the total is fixed, the part of its square that is linear is too.
    c = [
        sum((-1) ** (n - p) * math.comb(n, p) * law.moment(p) for p in range(n + 1))
        for n in range(7)
    ]
    spread = float(c[4] - c[2] ** 2 - c[3] ** 2 / c[2])
    error = math.sqrt(spread / count)
    # Squares are skewed, which moves the normal quantile (Cornish–Fisher).
    skew = float(c[6] - 3 * c[4] * c[2] + 2 * c[2] ** 3) / float(c[4] - c[2] ** 2) ** 1.5
    reach = sigmas() + abs(skew) / math.sqrt(count) * (sigmas() ** 2 - 1) / 6
    memory = np.mean([relaxation.memory(time).max() for time in times])
    roundoff = 1e-12 + (10 * model.shares.error if model.shares else 0)

    unit, predicted = model.traded_mean**2, float(c[2])
    name = f"variance, {len(times)} records worth {worth:.3g}"
    allowed = (2 * memory + roundoff) * predicted + reach * error
    measured = float(run.variance[:, columns].mean())
    return [
        Comparison("average", name, unit * predicted, measured, unit * error, float(unit * allowed))
    ]
