"""Moments of high order, in logarithms. Exact fractions would have too many digits."""

import numpy as np
import sympy as sp
from scipy import special

from ._draws import draws_in
from ._input import Floats, InputError
from ._shares import Nodes, Shares
from ._symbols import DRAWS

_MOST_POWERS = 2e7  # Nodes × orders.
_HIGHEST_BY_QUADRATURE = 24


def linear_log_moments(shares: Shares, order: int) -> Floats:
    """log ⟨x⁰⟩ … log ⟨x^order⟩, by the recursion of `moment`. Every term in it is positive."""
    nodes, powers = _exact_nodes(shares, order), np.arange(order + 1)
    kept, taken = (1 - nodes.a[:, None]) ** powers, nodes.b[:, None] ** powers
    with np.errstate(divide="ignore"):
        log_means = np.log((nodes.weight[:, None] * kept).T @ taken)
        log_kept = np.log1p(-nodes.a)
    logs = np.zeros(order + 1)
    for n in range(2, order + 1):
        p = powers[1:n]
        gain = special.logsumexp(_log_comb(n, p) + log_means[p, n - p] + logs[p] + logs[n - p])
        logs[n] = gain - np.log(nodes.weight @ (-np.expm1(n * log_kept) - taken[:, n]))
    return logs


def geometric_log_moments(mean: float, order: int) -> Floats:
    """The same for c/⟨c⟩. Given c > 0, c − 1 is again geometric, and that is a recursion."""
    logs = np.zeros(order + 1)
    for n in range(1, order + 1):
        logs[n] = np.log(mean) + special.logsumexp(_log_comb(n, np.arange(n)) + logs[:n])
    return logs - np.arange(order + 1) * np.log(mean)


def _exact_nodes(shares: Shares, order: int) -> Nodes:
    if shares.exact:
        parts = [share for branch in shares.branches for share in branch[1:]]
        degree = max(max(sp.Poly(share, *DRAWS).degree_list()) for share in parts)
        along = int(degree) * order // 2 + 1  # Gauss's rule is then exact.
        count = sum(along ** len(draws_in(*branch[1:])) for branch in shares.branches)
        if count * order <= _MOST_POWERS and along <= 5000:
            return shares.nodes(along, 2 * count, crowded=False)
    elif order <= _HIGHEST_BY_QUADRATURE:
        return shares.fine
    raise InputError(f"order {order} is too high to work out for this rule; ask for a lower one")


def _log_comb(n: int, p: np.ndarray) -> Floats:
    return special.gammaln(n + 1) - special.gammaln(p + 1) - special.gammaln(n - p + 1)
