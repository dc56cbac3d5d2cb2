"""Tail fits and Gamma fits, on samples from known laws."""

import numpy as np
import pytest
from scipy import stats

import wealthgas as wg
from wealthgas.validation import fit_gamma, fit_tail
from wealthgas.validation._threshold import best_threshold

METHODS = ["clauset", "hill", "rank", "truncated"]


def spliced(generator, alpha, size=2000):
    tail = 1 + generator.pareto(alpha, size)
    return np.where(generator.random(size) < 0.3, tail, generator.random(size))


@pytest.mark.parametrize("seed", range(12))
def test_the_threshold_is_that_of_an_exhaustive_search(seed):
    generator = np.random.default_rng(seed)
    values = [spliced(generator, 1.5, 300), generator.lognormal(0, 2, 300)][seed % 2]
    values = np.ceil(values * 20) if seed % 3 == 0 else values  # Heavy ties.
    levels, ties = np.unique(values, return_counts=True)

    def distance(low):
        tail = values[values >= low]
        return stats.kstest(
            tail, stats.pareto(1 / np.log(tail / low).mean(), scale=low).cdf
        ).statistic

    distances = list(map(distance, levels[:-1]))
    place, _, least = best_threshold(np.log(levels), ties.astype(float))
    assert (place, least) == (np.argmin(distances), pytest.approx(min(distances)))
    assert fit_tail(values).distance == pytest.approx(least)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("alpha", [0.1, 1.5, 12])
def test_any_exponent_is_found_in_any_unit(method, alpha):
    """Five standard errors."""
    values = spliced(np.random.default_rng(0), alpha, 4000)
    fit = fit_tail(np.r_[values, 0, -5], method, bootstraps=20)
    assert abs(fit.alpha - alpha) < 5 * fit.error < alpha
    assert fit_tail(np.r_[values, 0, -5] * 1e9, method).alpha == pytest.approx(fit.alpha)


@pytest.mark.parametrize("method", METHODS)
def test_intervals_cover(method):
    """Of 150 intervals, 142.5 ± 2.7 should. With twice the error, all would."""
    generator = np.random.default_rng(1)
    options = {"bootstraps": 30} if method == "clauset" else {"top": 0.2}
    fits = [fit_tail(spliced(generator, 1.5, 500), method, **options) for _ in range(150)]
    assert sum(fit.interval[0] < 1.5 < fit.interval[1] for fit in fits) > 130
    assert 0.6 < np.std([fit.alpha for fit in fits]) / np.mean([fit.error for fit in fits]) < 1.4


def test_the_estimators_against_scipys():
    values = stats.truncpareto(1.2, 50).rvs(500, random_state=0)
    shape, *_ = stats.pareto.fit(values, floc=0, fscale=1)
    assert fit_tail(values, "hill", xmin=1).alpha == pytest.approx(shape)
    shape, *_ = stats.truncpareto.fit(values, fc=50, floc=0, fscale=1)
    assert fit_tail(values, "truncated", xmin=1, xmax=50).alpha == pytest.approx(shape, rel=1e-5)
    line = stats.linregress(np.log(np.sort(values)), np.log(np.arange(500, 0, -1) - 0.5))
    assert fit_tail(values, "rank", xmin=1).alpha == pytest.approx(-line.slope)


def test_the_likelihood_ratio_against_scipys():
    """For so heavy a tail, the best Gamma law is the one with the least shape."""
    values = 1 + np.random.default_rng(0).pareto(2, 300)
    kept = np.sort(values)[:-1]
    pareto = stats.pareto(1 / np.log(kept).mean()).logpdf(kept).sum()
    gammas = stats.gamma(0.001, scale=np.geomspace(0.5, 10, 3000))
    rival = (gammas.logpdf(kept[:, None]) - gammas.logsf(1)).sum(axis=0).max()
    assert fit_tail(values, "hill", xmin=1).log_ratio == pytest.approx(pareto - rival, abs=1e-3)


def test_one_outlier_makes_no_tail():
    assert not fit_tail(np.r_[np.random.default_rng(0).gamma(4, size=2000), 100]).is_pareto


def test_the_gamma_interval_covers_for_ten_values():
    """Of 1,000 intervals, 950 ± 7 should."""
    fits = (fit_gamma(v, bootstraps=1) for v in np.random.default_rng(0).gamma(4, size=(1000, 10)))
    assert 925 < sum(fit.interval[0] < 4 < fit.interval[1] for fit in fits) < 975


@pytest.mark.parametrize("method", METHODS)
def test_a_gamma_sample_has_no_pareto_tail(method):
    generator = np.random.default_rng(0)
    for shape, size in [
        *[(0.02, 400), (0.1, 300)] * 10,
        (0.5, 300),
        (1, 3000),
        (4, 100_000),
        (50, 1000),
    ]:
        fit = fit_tail(generator.gamma(shape, size=size), method)
        assert not fit.is_pareto
        assert "no Pareto tail" in repr(fit)


def test_a_heavy_tail_is_pareto_only_if_it_fits():
    generator = np.random.default_rng(0)
    assert fit_tail(spliced(generator, 1.5), bootstraps=100).is_pareto
    lognormal = fit_tail(generator.lognormal(0, 2, 20_000), "hill", top=0.3, bootstraps=20)
    assert "not yet tested" in repr(lognormal)
    assert (lognormal.log_ratio > 100, lognormal.is_pareto) == (True, False)
    assert "no Pareto tail" in repr(lognormal)


def test_the_hill_plots_table():
    values = 1 + np.random.default_rng(0).pareto(2, 1001)
    row = fit_tail(values).to_frame().iloc[-1]
    hill = fit_tail(values, "hill", top=1)
    assert row.tolist() == pytest.approx([1000, values.min(), hill.alpha, *hill.interval])


def test_the_gamma_fit_is_scipys_and_its_p_value_is_even():
    """A plain KS test of a fitted law gives p under 0.3 for about 3 samples in 100, not 30."""
    generator = np.random.default_rng(0)
    samples = generator.gamma(4, 1e6, (100, 80))
    fits = [fit_gamma(sample, bootstraps=39, seed=seed) for seed, sample in enumerate(samples)]
    assert fits[0].shape == pytest.approx(stats.gamma.fit(samples[0], floc=0)[0])
    assert 13 < sum(fit.p_value <= 0.3 for fit in fits) < 49
    assert fit_gamma(generator.lognormal(0, 1, 2000)).p_value < 0.01


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: fit_tail([]), "non-empty"),
        (lambda: fit_tail([1, 2, np.nan]), "NaN"),
        (lambda: fit_tail([0, -1] * 20), "positive values; got 0"),
        (lambda: fit_tail([3] * 20), "all alike"),
        (lambda: fit_tail(range(1, 50), "hill"), "values in the tail"),
        (lambda: fit_tail(range(1, 50), "hil"), "Did you mean 'hill'"),
        (lambda: fit_tail(range(1, 50), xmin=2), "neither"),
        (lambda: fit_tail(range(1, 50), "hill", xmax=9), "truncated"),
        (lambda: fit_tail(range(1, 50), "rank", top=5), "at most 1"),
        (lambda: fit_gamma(range(50)), "positive"),
        (lambda: fit_gamma([2] * 50), "not all alike"),
    ],
)
def test_bad_samples(call, cause):
    with pytest.raises(wg.InputError, match=cause):
        call()
