"""How the moments of agents that are alike relax, under a linear rule. Mean wealth is 1."""

import numpy as np
from scipy import special

from . import _moments
from ._input import Floats
from ._shares import Shares
from ._symbols import TRADES_PER_SWEEP

_FORGOTTEN = 50  # The start has left no trace after this many times the variance's time.


def variance_curve(shares: Shares, start: Floats, trades: Floats) -> Floats:
    """The expected variance over these N agents, exactly, for `random` pairing."""
    final, rate = _moments.finite_variance(shares, len(start))
    exponent = special.xlog1py(trades, -min(float(rate / len(start)), 1))
    return start.var() * np.exp(exponent) - float(final) * np.expm1(exponent)


def moment_curve(shares: Shares, start: Floats, order: int, times: Floats) -> Floats:
    """⟨x^order⟩ as N → ∞. Each order decays at its own rate, and is fed by pairs of lower ones."""
    from scipy.integrate import solve_ivp

    if order <= 1 or not times.any():
        return np.full(len(times), np.mean(start**order))
    orders, slowest = range(2, order + 1), _moments.decay_rate(shares, 2)
    factors = np.zeros((order - 1, order + 1, order + 1))
    for n in orders:
        for (p, q), factor in _moments.change(shares, n, 0).items():
            factors[n - 2, p, q] = TRADES_PER_SWEEP * factor / slowest

    def drift(age: float, logs: Floats) -> Floats:
        """In logarithms, since a start can be off by many powers of ten."""
        moments = np.exp(np.r_[0, 0, logs])
        return factors @ moments @ moments / moments[2:]

    logs = np.log([np.mean(start**n) for n in orders])
    ages = np.minimum(times * float(slowest), _FORGOTTEN + logs[-1])
    accuracy = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-12, "first_step": ages.max() * 1e-9}
    with np.errstate(over="ignore", invalid="ignore"):  # In a trial step, which is then retaken.
        solution = solve_ivp(drift, (0, ages.max()), logs, dense_output=True, **accuracy)
    return np.exp(solution.sol(ages)[-1])
