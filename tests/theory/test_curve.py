import numpy as np
import pytest

import wealthgas as wg


@pytest.mark.parametrize(
    ("agents", "group", "expected"),
    [
        (100, 99, [1.461601, 4.233899, 14.753946, 19.277469]),
        (1_000, 99, [1.457484, 4.211347, 14.702574, 19.277459]),
        (10_000, 99, [1.457077, 4.209110, 14.697455, 19.277458]),
        (10_000, 0, [0.661170, 0.293068, 0.203630, 0.192776]),
    ],
)
def test_reference_values(agents, group, expected):
    curve = wg.predict(wg.Economy(agents, "grid:0:0.99:100")).mean_wealth([1, 10, 100, 1000])
    assert curve.shape == (4, 100)
    np.testing.assert_allclose(curve[:, group], expected, rtol=0, atol=6e-7)


def by_matrix_power(savings, wealth, trades):
    n, g = len(savings), 1 - savings
    rates = (np.ones((n, n)) - np.eye(n)) * g / (n - 1) - np.diag(g)
    return np.linalg.matrix_power(np.eye(n) + rates / n, trades) @ wealth


@pytest.mark.parametrize("seed", range(12))
def test_any_agents_and_any_start_match_the_plain_recurrence(seed):
    generator = np.random.default_rng(seed)
    agents = [2, 3, 17, 60][seed % 4]
    savings = 1 - 10 ** -generator.uniform(0, 5, agents)
    savings[seed % 2] = 0
    wealth = generator.exponential(size=agents) ** 3
    trades = np.array([0, 1, 2, 37, 1000, 1001, 5000, 10**5])
    curve = wg.predict(wg.Economy(savings=savings, initial=wealth)).mean_wealth(trades / agents)
    expected = [by_matrix_power(savings, wealth, count)[np.argsort(savings)] for count in trades]
    np.testing.assert_allclose(curve, expected, rtol=1e-9, atol=1e-11 * wealth.max())


def test_many_distinct_savings_keep_the_total_and_reach_equilibrium():
    prediction = wg.predict(wg.Economy(200_000, "uniform"))
    curve, table = prediction.mean_wealth([0.001, 1, 1e3, 1e9]), prediction.to_frame()
    np.testing.assert_allclose(curve @ table["agents"], 200_000, rtol=1e-11)
    np.testing.assert_allclose(curve[-1], prediction.k / (1 - prediction.group_savings), rtol=1e-9)


def test_a_start_at_equilibrium_stays_there():
    prediction = wg.predict(wg.Economy(1000, "power:2", initial="equilibrium"))
    curve = prediction.mean_wealth([0, 0.5, 50])
    np.testing.assert_allclose(curve / prediction.to_frame()["mean_wealth"].to_numpy(), 1, 1e-11)


@pytest.mark.parametrize("times", [[-1], [np.nan], [np.inf], [], "soon", [[1, 2]]])
def test_bad_times(times):
    with pytest.raises(wg.InputError, match="times"):
        wg.predict(wg.Economy(10, "uniform")).mean_wealth(times)
