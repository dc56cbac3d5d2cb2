"""Moments of high order, and how moments relax."""

import math

import numpy as np
import pytest
from scipy import special, stats

import wealthgas as wg


@pytest.mark.parametrize(("rule", "n"), [("reshuffle", 1), ("immediate", 2), ("directed", 0.5)])
@pytest.mark.parametrize("order", [12, 13, 120])
def test_high_moments_of_laws_that_are_gamma(rule, n, order):
    expected = special.poch(n, order) / n**order
    assert wg.predict(wg.Economy(rule=rule)).moment(order) == pytest.approx(expected, rel=1e-10)


def test_floats_agree_with_exact_fractions():
    exact = wg.theory.derive(0.5).moment(20)
    assert exact.is_Rational
    assert wg.predict(wg.Economy(savings=0.5)).moment(20) == pytest.approx(float(exact), rel=1e-12)


def test_order_1000_near_full_saving():
    """There the law is all but normal, with the variance 1/n."""
    moment = wg.predict(wg.Economy(savings=1 - 1e-9)).moment(1000)
    assert moment - 1 == pytest.approx(math.expm1(1000 * 999 / 2 / 3e9), rel=1e-4)


def test_high_moments_of_coins():
    coins = np.arange(3000.0)
    expected = stats.geom(1 / 4, loc=-1).pmf(coins) @ (0.1 + 0.3 * coins) ** 30
    assert wg.predict(wg.Economy(rule="constant:0.3")).moment(30) == pytest.approx(expected, 1e-10)


def test_a_moment_that_overflows_is_named():
    with pytest.raises(wg.InputError, match=r"7\.88658e\+374"):  # 200!
        wg.predict(wg.Economy(rule="reshuffle")).moment(200)


@pytest.mark.parametrize("saving", [0, 0.5, 0.999999999])
def test_the_variance_relaxes_at_its_rate(saving):
    gap = round(1 - saving, 15)
    rate, final = 2 * gap * (1 + 2 * saving) / 3, gap / (1 + 2 * saving)
    prediction, ages = wg.predict(wg.Economy(10**6, saving, initial=3)), np.array([0, 0.1, 2, 1e9])
    expected = -9 * final * np.expm1(-ages)
    np.testing.assert_allclose(prediction.variance_curve(ages / rate), expected, rtol=1e-5)
    np.testing.assert_allclose(prediction.moment_curve(2, ages / rate), 9 + expected, rtol=1e-10)
    assert prediction.relaxation_spectrum(1) == pytest.approx([1 / rate], rel=1e-12)


def test_third_moment_of_reshuffle_by_hand():
    """m₂ = 2 − e^(−2t/3) and dm₃/dt = 3 m₂ − m₃."""
    t = np.array([0.5, 3, 10])
    expected = 6 - 9 * np.exp(-2 * t / 3) + 4 * np.exp(-t)
    prediction = wg.predict(wg.Economy(rule="reshuffle"))
    np.testing.assert_allclose(prediction.moment_curve(3, t), expected, rtol=1e-10)
    np.testing.assert_allclose(prediction.relaxation_spectrum(3), [3 / 2, 1, 5 / 6])


def test_a_start_that_is_far_off_is_forgotten():
    prediction = wg.predict(wg.Economy(savings=0.3, initial=np.r_[1e4, np.zeros(9999)]))
    curve = prediction.moment_curve(8, [0, 1e6])
    np.testing.assert_allclose(curve, [1e28, prediction.moment(8)], rtol=1e-9)


@pytest.mark.parametrize("rule", ["saving", "angle:0.3"])
def test_the_variance_curve_of_few_agents_meets_simulation(rule):
    """Four and a half standard errors at four times: a false alarm in 30,000."""
    economy, times = wg.Economy(3, 0.4 * (rule == "saving"), rule, [3, 0, 0]), [1 / 3, 1, 2, 8]
    variance = wg.simulate(economy, replicas=4000, times=times).variance
    miss = variance.mean(axis=0) - wg.predict(economy).variance_curve(times)
    assert (abs(miss) < 4.5 * stats.sem(variance)).all()
