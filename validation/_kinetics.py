"""The recorded group means against the exact curve. Error bars come from the replicas."""

import math

import numpy as np
from scipy import special

from ..stochastic._pairings import Pairing
from ..theory._curve import MeanCurve
from ._bands import band_names, bands
from ._comparison import Comparison, tail_chance
from ._sample import Sample

FEWEST_REPLICAS = 4
_BANDS = 6
_MOST_TIMES = 20
_FEWEST_TRADES = 500  # Behind one row. With fewer, its mean is too skewed for Student's t.


def compare_curve(sample: Sample) -> tuple[list[Comparison], list[str]]:
    """The rows, or else a note on why there are none."""
    run, model, own = sample.run, sample.model, sample.run.economy._population
    if own.alike or model.rule.coin is not None:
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

    # If a few agents start with all the wealth, only the trades that reach it average out.
    outflow = own.rates * own.wealth
    evenness = outflow.mean() ** 2 / np.mean(outflow**2)
    cells = np.argwhere(run.replicas * evenness * np.outer(size, times) >= _FEWEST_TRADES)
    if not len(cells):
        return [], ["The exact curve of mean wealth is not tested: the run has too few trades."]

    bias = Pairing(run.pairing, own.agents).bias + 1e-9
    allowed = bias * np.maximum(predicted, own.group_mean(own.wealth) @ pooling)
    allowed -= special.stdtrit(run.replicas - 1, tail_chance(len(cells))) * error
    names, values = band_names(own, group_band), np.dstack([predicted, measured, error, allowed])
    return [
        Comparison("curve", f"curve at t = {times[t]:.5g}, {names[b]}", *values[t, b].tolist())
        for b, t in cells
    ], []


def _obstacle(sample: Sample) -> str | None:
    if np.allclose(sample.start, sample.model.equilibrium, rtol=1e-9, atol=0):
        return "the run starts at the predicted means, so it is flat and proves nothing"
    if sample.run.pairing == "sequential":
        return "sequential pairing has other kinetics"
    if sample.run.replicas < FEWEST_REPLICAS:
        return f"its error bars take at least {FEWEST_REPLICAS} replicas"
    return None
