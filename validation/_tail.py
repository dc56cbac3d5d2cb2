"""A Pareto tail fitted to any sample, by one of four methods."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..theory._input import Floats, InputError, choice, positive, vector, whole
from . import _estimators
from ._bootstrap import bootstrap_p_value
from ._estimators import Estimate, Z, ks_gap, pareto_cdf, pareto_logs
from ._rivals import pareto_log_ratio
from ._threshold import best_threshold

if TYPE_CHECKING:
    import pandas as pd

FEWEST_VALUES = 10
DEFAULT_TOP = 0.05
_METHODS = {
    "clauset": _estimators.hill,
    "hill": _estimators.hill,
    "rank": _estimators.rank,
    "truncated": _estimators.truncated,
}
# A Gamma tail all but never gives this likelihood ratio, even at its best threshold.
_DECISIVE = math.log(10_000)
_LEAST_P = 0.01


def fit_tail(
    values: Any,
    method: str = "clauset",
    *,
    xmin: float | None = None,
    top: float | None = None,
    xmax: float | None = None,
    bootstraps: int = 200,
    seed: int = 0,
) -> "Tail":
    """Fit P(X > x) ∝ x^−α to the largest of these values.

    Args:
        method: `clauset` (maximum likelihood, above the threshold with the least KS distance),
            `hill` (the same above a given threshold), `rank` (rank − ½ regression) or `truncated`
            (maximum likelihood below `xmax`, or below the largest value).
        xmin, top: the threshold, as a value or as the share of the sample above it. By default the
            top 5%. `clauset` takes neither.
        bootstraps, seed: for the p-value, and for the interval of `clauset`. Both are worked out
            when first asked for.

    >>> tail = fit_tail(1 + np.random.default_rng(0).pareto(1.5, 1000))
    >>> tail.interval[0] < 1.5 < tail.interval[1], tail.is_pareto
    (True, True)
    """
    sample, method = np.sort(vector(values, "values")), choice(method, "method", _METHODS)
    rounds, seed = whole(bootstraps, "bootstraps", 20), whole(seed, "seed", 0)
    if xmax is not None and method != "truncated":
        raise InputError("xmax goes with method='truncated'")
    if (xmin is not None) + (top is not None) > (method != "clauset"):
        raise InputError("give at most one of xmin and top, and neither to method='clauset'")
    positives = sample[sample > 0]
    _require_enough(positives, "positive values")

    if method == "clauset":
        low = _search(positives)[0]
    elif xmin is None:
        share = DEFAULT_TOP if top is None else positive(top, "top")
        if share > 1:
            raise InputError(f"top is a share of the sample, at most 1; got {share:g}")
        low = positives[max(len(positives) - 1 - round(share * len(sample)), 0)]
    else:
        low = positive(xmin, "xmin")
    tail = positives[positives > low if method != "clauset" and xmin is None else positives >= low]
    high = math.inf
    if method == "truncated":  # Given the largest value, the others are a sample below it.
        high = float(sample[-1]) if xmax is None else positive(xmax, "xmax")
        tail = tail[tail < high if xmax is None else tail <= high]
    if method != "clauset":
        _require_enough(tail, f"values in the tail from {low:g}")
    return Tail(method, float(low), high, sample, np.log(tail) - math.log(low), rounds, seed)


@dataclass(frozen=True, eq=False)
class Tail:
    """What `fit_tail` returns. Any sample yields an `alpha`; `is_pareto` says if it means anything.

    Attributes:
        alpha, error, interval: α of the survival function, its standard error and 95% interval.
        xmin, xmax, count: the fitted range, and the number of values in it.
        distance, p_value: the fit's KS distance, and its p-value by parametric bootstrap.
        log_ratio: the log of the likelihood ratio of a Pareto tail to the best Gamma one.
        is_pareto: whether that ratio is over 10,000 and the p-value at least 0.01.
    """

    method: str
    xmin: float
    xmax: float
    _sample: Floats
    _logs: Floats
    _rounds: int
    _seed: int

    @property
    def alpha(self) -> float:
        return self._plain.alpha

    @property
    def error(self) -> float:
        return self._estimate.error

    @property
    def interval(self) -> tuple[float, float]:
        return self._estimate.interval

    @property
    def count(self) -> int:
        return len(self._logs)

    @property
    def distance(self) -> float:
        return ks_gap(pareto_cdf(self._logs, self.alpha, self._span))

    @cached_property
    def p_value(self) -> float:
        return bootstrap_p_value(self.distance, self._refit, self._rounds, self._seed)

    @cached_property
    def log_ratio(self) -> float:
        return pareto_log_ratio(self._logs, self._span)

    @property
    def is_pareto(self) -> bool:
        # With few bootstraps, the least p-value that can come out has to reject.
        return self._beats_gamma and self.p_value >= max(_LEAST_P, 1.5 / (1 + self._rounds))

    def to_frame(self) -> "pd.DataFrame":
        """The Hill plot's data: α from the largest `count` values, with its 95% interval."""
        import pandas as pd
        from scipy.special import gammaincinv

        falling = self._sample[self._sample > 0][::-1]
        count = np.unique(np.geomspace(1, len(falling) - 1, 200).round().astype(int))
        sums = np.cumsum(np.arange(1, len(falling)) * -np.diff(np.log(falling)))
        count = count[sums[count - 1] > 0]
        shapes = {
            "alpha": count,
            "low": gammaincinv(count, 0.025),
            "high": gammaincinv(count, 0.975),
        }
        columns = {name: shape / sums[count - 1] for name, shape in shapes.items()}
        return pd.DataFrame({"count": count, "xmin": falling[count]} | columns)

    def __repr__(self) -> str:
        """The bootstrap can be slow, so this does not start it."""
        fit = f"alpha={self.alpha:.4g}, 1+alpha={1 + self.alpha:.4g}, {self._standing}"
        fit = fit if self._beats_gamma else self._standing
        return f"Tail({fit}, xmin={self.xmin:.4g}, count={self.count}, method={self.method!r})"

    @property
    def _standing(self) -> str:
        if self._beats_gamma and "p_value" not in vars(self):
            return "not yet tested by is_pareto"
        return "a Pareto tail" if self.is_pareto else "no Pareto tail"

    @property
    def _beats_gamma(self) -> bool:
        return self.log_ratio > _DECISIVE

    @property
    def _span(self) -> float:
        return math.log(self.xmax) - math.log(self.xmin)

    @cached_property
    def _plain(self) -> Estimate:
        return _METHODS[self.method](self._logs, self._span)

    @cached_property
    def _estimate(self) -> Estimate:
        """A threshold that the sample chose adds its own error, so the search is resampled too."""
        if self.method != "clauset":
            return self._plain
        generator, positives = (
            np.random.default_rng([self._seed, 1]),
            self._sample[self._sample > 0],
        )
        resamples = (generator.choice(positives, len(positives)) for _ in range(self._rounds))
        logs = np.log([_search(values)[1] for values in resamples if np.ptp(values)])
        relative = max(float(logs.std(ddof=1)), self._plain.error / self.alpha)
        interval = self.alpha * math.exp(-Z * relative), self.alpha * math.exp(Z * relative)
        return Estimate(self.alpha, self.alpha * relative, interval)

    def _refit(self, generator: np.random.Generator) -> float:
        if self.method != "clauset":
            logs = pareto_logs(np.sort(generator.random(self.count)), self.alpha, self._span)
            alpha = _METHODS[self.method](logs, self._span).alpha
            return ks_gap(pareto_cdf(logs, alpha, self._span))
        # Below the threshold the sample stands for itself, and above it the fitted law does.
        body = self._sample[(self._sample > 0) & (self._sample < self.xmin)]
        total = len(body) + self.count
        count = generator.binomial(total, self.count / total)
        tail = math.log(self.xmin) + generator.exponential(1 / self.alpha, count)
        logs, ties = np.unique(
            np.r_[np.log(generator.choice(body, total - count)), tail], return_counts=True
        )
        return best_threshold(logs, ties.astype(float))[2] if len(logs) > 1 else 1.0


def _search(positives: Floats) -> tuple[float, float]:
    """The threshold, and α above it."""
    values = np.sort(positives)
    logs, first, ties = np.unique(np.log(values), return_index=True, return_counts=True)
    place, alpha, _ = best_threshold(logs, ties.astype(float))
    return float(values[first[place]]), alpha


def _require_enough(values: Floats, what: str) -> None:
    if len(values) < FEWEST_VALUES or values[-1] <= values[0] * (1 + 1e-12):
        found = f"{len(values)}" + ", all alike" * (len(values) >= FEWEST_VALUES)
        raise InputError(f"a tail fit takes at least {FEWEST_VALUES} {what}; got {found}")
