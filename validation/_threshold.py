"""Clauset, Shalizi and Newman's threshold: the one whose Pareto fit has the least KS distance."""

import numpy as np

from ..theory._input import Floats


def best_threshold(logs: Floats, weights: Floats) -> tuple[int, float, float]:
    """(place, α, distance), for distinct rising log values and their counts.

    Every value but the last is a candidate. A candidate's gap at any one point bounds its distance
    from below. So the most promising is worked out in full, the point where its gap is largest
    raises the bounds of all others, and those that can no longer win drop out.
    """
    at_least = np.cumsum(weights[::-1])[::-1]
    above = at_least - weights
    alphas = at_least[:-1] / np.cumsum((above[:-1] * np.diff(logs))[::-1])[::-1]

    def gaps(candidate: np.ndarray | int, point: np.ndarray | slice) -> Floats:
        fitted = np.exp(-alphas[candidate] * (logs[point] - logs[candidate]))
        total = at_least[candidate]
        return np.maximum(at_least[point] / total - fitted, fitted - above[point] / total)

    alive = np.arange(len(logs) - 1)
    bounds = weights[alive] / at_least[alive]
    for share in (0.15, 0.5, 0.85):
        bounds = np.maximum(bounds, gaps(alive, alive + (share * (len(logs) - alive)).astype(int)))
    best, least = 0, np.inf
    while len(alive):
        turn = int(bounds.argmin())
        candidate = int(alive[turn])
        full = gaps(candidate, slice(candidate, None))
        if full.max() < least:
            best, least = candidate, float(full.max())
        bounds = np.maximum(bounds, gaps(alive, np.maximum(alive, candidate + full.argmax())))
        bounds[turn] = np.inf
        alive, bounds = alive[bounds < least], bounds[bounds < least]
    return best, float(alphas[best]), least
