"""Fitted relaxation times against τ_λ = τ_0/(1−λ), and ψ's exponent against f̃'s."""

import math

import numpy as np

from ..stochastic._pairings import Pairing
from ..theory._input import Floats, Integers
from ._bands import band_names, bands
from ._comparison import Comparison, sigmas
from ._sample import Sample
from ._times import Times, fit_times, power_of

_BANDS = 12
_FEWEST_BANDS = 3
_BIN_ERROR = 0.03  # A band's agents differ in λ, and so do two neighbours under a continuous φ.
_EXPONENT_MARGIN = 0.1


def compare_times(sample: Sample) -> tuple[list[Comparison], list[str]]:
    """The rows, or else a note on why there are none."""
    run, own, model = sample.run, sample.own, sample.model
    if run._lag_sums is None or own.alike or model.alike:
        return [], []
    if run.pairing == "sequential":
        return [], ["Relaxation times are not tested: sequential pairing has other kinetics."]
    group_band = bands(own, _BANDS)
    times = fit_times(run, own, group_band)
    if not len(times.band):
        return [], [
            "Relaxation times are not tested: that takes more records, or more agents near in λ."
        ]

    def band_mean(values: Floats) -> Floats:
        return _band_mean(values, group_band[sample.run_group])[times.band]

    def own_mean(values: Floats) -> Floats:
        return _band_mean(values, group_band[own.group])[times.band]

    predicted = times.expected * own_mean(own.rates) / band_mean(model.rates)
    reach = sigmas(len(predicted) + 1) * times.error / times.measured
    # The fit is near normal in log τ, so it reaches further up than down.
    allowed = predicted * np.expm1(reach + _BIN_ERROR + Pairing(run.pairing, own.agents).bias)
    names = band_names(own, group_band)
    rows = [
        Comparison("tau", f"τ, {names[band]}", *np.array(values).tolist())
        for band, *values in zip(
            times.band, predicted, times.measured, times.error, allowed, strict=True
        )
    ]
    if _spans_enough(predicted):
        power = power_of(times, predicted)
        allowed_power = sigmas(len(rows) + 1) * power.error + _BIN_ERROR
        rows.append(Comparison("tau", "p in τ ∝ (1−λ)^−p", 1.0, *power, allowed_power))

    # A band's measured mean wealth, moved to the λ within the band that its τ stands for.
    wealth = own_mean(run.wealth.mean(axis=0)) * times.expected / own_mean(1 / own.rates)
    relaxed = band_mean((~sample.counted).astype(float)) == 0
    if _spans_enough(times.expected[relaxed]):
        count = run.replicas * np.bincount(group_band[own.group])[times.band]
        variances = own_mean(own.relative_variances) / count
        rows.append(_same_exponent(times, wealth, variances, relaxed, sample))
    return rows, []


def _same_exponent(
    times: Times, wealth: Floats, variances: Floats, used: np.ndarray, sample: Sample
) -> Comparison:
    """If τ ∝ x̄^s across the agents, then ψ's exponent is 1/s times f̃'s, whatever φ is."""
    both = times._replace(
        error=times.measured * np.sqrt((times.error / times.measured) ** 2 + variances)
    )
    s = power_of(Times(*(column[used] for column in both)), wealth[used])
    allowed = math.expm1(sigmas() * s.error + _BIN_ERROR + 2 * sample.memory[sample.counted].max())
    values = 1.0, 1 / s.value, s.error / s.value**2, allowed
    return Comparison("psi", "exponent of ψ ÷ that of f̃", *values, margin=_EXPONENT_MARGIN)


def _band_mean(values: Floats, band: Integers) -> Floats:
    return np.bincount(band, values) / np.bincount(band)


def _spans_enough(times: Floats) -> bool:
    return len(times) >= _FEWEST_BANDS and times.max() >= 3 * times.min()
