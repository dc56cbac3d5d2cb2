"""Tests for agents that are alike: the whole law, and its moments."""

import math

import numpy as np

from ..theory._input import Floats
from ..theory._laws import Law
from ._comparison import FALSE_ALARMS_PER_KIND, Comparison, sigmas
from ._sample import Sample

_MOMENTS = {2: "variance", 3: "⟨x³⟩", 4: "⟨x⁴⟩"}
_MEAN_KS = math.sqrt(math.pi / 2) * math.log(2)  # Of √n D, for n independent values.


def compare_law(sample: Sample) -> list[Comparison]:
    model, counted = sample.model, bool(sample.counted.all())
    wealth = ((sample.wealth - model.small_change) / model.traded_mean).ravel()
    memory = float(sample.memory.max()) if counted else 0.0
    rows = [_kolmogorov_smirnov(wealth, model.law, memory)]
    rows += [_moment(sample, wealth, order, memory) for order in _MOMENTS]
    return [row._replace(counted=counted) for row in rows]


def gamma_margin(agents: int) -> float:
    """The Gamma law is exact only at λ = 0. This bounds its KS distance from the true law at any λ.

    benchmarks/gamma_distance.py measures that distance: it peaks at 0.011, and at 0.019 for N = 2.
    """
    return 0.012 + 0.02 / agents


def ks_distance(wealth: Floats, law: Law) -> float:
    """sup |F_n − F|. Both sides of every step are compared, so ties and lattices are right."""
    values, ties = np.unique(wealth, return_counts=True)
    upto = np.cumsum(ties)
    before, after = law.cdf_limits(values)
    gaps = upto / len(wealth) - after, (upto - ties) / len(wealth) - before
    return float(max(np.abs(gap).max() for gap in gaps))


def _kolmogorov_smirnov(wealth: Floats, law: Law, memory: float) -> Comparison:
    # The Dvoretzky–Kiefer–Wolfowitz bound holds at any n and for discrete laws too. The fixed
    # total makes a sample more even than an independent one, so it errs on the safe side.
    chance = math.sqrt(math.log(2 / FALSE_ALARMS_PER_KIND) / (2 * len(wealth)))
    return Comparison(
        "ks",
        f"KS distance to {law.name}",
        predicted=0.0,
        measured=ks_distance(wealth, law),
        error=_MEAN_KS / math.sqrt(len(wealth)),
        allowed=chance + memory + (0.0 if law.exact else gamma_margin(law.agents)),
    )


def _moment(sample: Sample, wealth: Floats, order: int, memory: float) -> Comparison:
    law, agents = sample.model.law, sample.model.agents
    m, centre = law.moment, int(order == 2)
    powers = (wealth - centre) ** order
    predicted = float(law.finite_moment(order) - centre)

    # The mean is fixed, so the part of x^order that is linear in x cannot fluctuate.
    slope = (m(order + 1) - m(order)) / (m(2) - 1)
    expected = float(m(2 * order) - m(order) ** 2 - slope**2 * (m(2) - 1))
    observed = float(np.var(powers - float(slope - 2 * centre) * (wealth - 1)))
    # Powers are skewed. Theory's variance guards a sample that lacks the rare rich agent, and
    # the sample's own variance guards one that has it.
    error = math.sqrt(max(expected, observed) / len(wealth) * agents / (agents - 1))

    # The start lingers in higher moments up to `order` times as strongly as in the variance.
    margin = (order * memory + 1e-12) * predicted
    if sample.run.pairing != "random":  # Past the third moment, pairings differ at order 1/N.
        margin += abs(float(law.finite_moment(order) - m(order))) * 4 / agents
    unit = sample.model.traded_mean**order
    values = np.array([predicted, powers.mean(), error, margin + sigmas(len(_MOMENTS)) * error])
    return Comparison("moment", _MOMENTS[order], *(unit * values).tolist())
