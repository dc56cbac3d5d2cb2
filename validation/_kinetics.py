"""The recorded group means against the exact curve. Error bars come from the replicas."""

import math

import numpy as np
from scipy import special

from ..stochastic._pairings import Pairing
from ..theory._curve import MeanCurve
from ..theory._input import Floats, Integers
from ..theory._population import Population
from ._bands import band_names, bands
from ._comparison import Comparison, sigmas, tail_chance
from ._sample import Sample

FEWEST_REPLICAS = 4
_BANDS = 6
_MOST_TIMES = 20
_FEWEST_TRADES = 50  # Behind one row. With fewer, its mean is too skewed for Student's t.


def compare_curve(sample: Sample) -> tuple[list[Comparison], list[str]]:
    """The rows, or else a note on why there are none."""
    run, model, own = sample.run, sample.model, sample.own
    if own.alike or model.rule.coin is not None or model.rates.max() > 1 + 1e-9:
        return [], []
    if obstacle := _obstacle(sample):
        return [], [f"The exact curve of mean wealth is not tested: {obstacle}."]

    group_band = bands(own, _BANDS)
    size = np.bincount(group_band, own.group_size)
    pooling = np.eye(len(size))[group_band] * own.group_size[:, None] / size
    times, columns = np.unique(run.times, return_index=True)
    stride = math.ceil(len(times) / _MOST_TIMES)
    times, columns = times[::-stride][::-1], columns[::-stride][::-1]

    curve = MeanCurve(model.rates, sample.start, group_band[sample.run_group])
    predicted, means = curve(np.rint(times * own.agents)), run.mean_wealth[:, columns] @ pooling
    measured, error = means.mean(axis=0), means.std(axis=0, ddof=1) / math.sqrt(run.replicas)

    trades = run.replicas * _telling_trades(own, group_band, times)
    cells = np.argwhere(trades.T >= _FEWEST_TRADES)
    if not len(cells):
        return [], ["The exact curve of mean wealth is not tested: the run has too few trades."]

    bias = Pairing(run.pairing, own.agents).bias + 1e-9
    allowed = bias * np.maximum(predicted, own.group_mean(own.wealth) @ pooling)
    # A mean of n trades has a skew of about 3/√n, which moves Student's quantile (Cornish–Fisher).
    skew = sigmas(len(cells)) / np.sqrt(np.maximum(trades, _FEWEST_TRADES))
    allowed -= special.stdtrit(run.replicas - 1, tail_chance(len(cells))) * (1 + skew) * error
    names, values = band_names(own, group_band), np.dstack([predicted, measured, error, allowed])
    return [
        Comparison("curve", f"curve at t = {times[t]:.5g}, {names[b]}", *values[t, b].tolist())
        for b, t in cells
    ], []


def _telling_trades(population: Population, group_band: Integers, times: Floats) -> Floats:
    """Roughly how many trades of one replica shape a band's mean: (times, bands)."""
    size = np.bincount(group_band, population.group_size)
    rate = np.bincount(group_band[population.group], population.rates) / size
    remembered = size * np.minimum(times[:, None], 1 / rate)
    # The total is fixed, so a band is no smoother than all the others together.
    telling = np.minimum(remembered, remembered.sum(axis=1, keepdims=True) - remembered)
    # If a few agents start with all the wealth, only their trades tell.
    outflow = population.rates * population.wealth
    return telling * outflow.mean() ** 2 / np.mean(outflow**2)


def _obstacle(sample: Sample) -> str | None:
    own = sample.own
    starts = (own.wealth, own.equilibrium), (sample.start, sample.model.equilibrium)
    if all(np.allclose(*pair, rtol=1e-9, atol=0) for pair in starts):
        return "the run starts at the predicted means, so it is flat and proves nothing"
    if sample.run.pairing == "sequential":
        return "sequential pairing has other kinetics"
    if sample.run.replicas < FEWEST_REPLICAS:
        return f"its error bars take at least {FEWEST_REPLICAS} replicas"
    return None
