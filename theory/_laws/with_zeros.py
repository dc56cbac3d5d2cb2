"""A law under which some agents have nothing at all."""

import math

import numpy as np

from .._input import Floats
from .base import Law


class LawWithZeros(Law):
    """`pdf` is the density of the others, and so integrates to less than 1."""

    def __init__(self, zeros: float, others: Law) -> None:
        self.name, self._zeros, self._rest, self._others = others.name, zeros, 1 - zeros, others

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def mean(self) -> float:
        return self._rest * self._others.mean()

    def var(self) -> float:
        return self._rest * (self._others.var() + self._zeros * self._others.mean() ** 2)

    def mode(self) -> float:
        return 0.0

    def entropy(self) -> float:
        return -math.inf

    def _density(self, x: Floats) -> Floats:
        return self._rest * self._others._density(x)

    def _tail(self, x: Floats, upper: bool) -> Floats:
        return self._rest * self._others._tail(x, upper) + (0 if upper else self._zeros)

    def _surplus(self, x: Floats) -> Floats:
        lead = self._zeros * self._others.mean()
        return self._rest * (self._others._surplus(x) + lead * self._others._tail(x, True))

    def _quantile(self, share: Floats, upper: bool) -> Floats:
        if upper:
            return self._others.isf(np.minimum(share / self._rest, 1))
        return self._others.ppf(((share - self._zeros) / self._rest).clip(0, 1))

    def _gini(self) -> float:
        return self._zeros + self._rest * self._others.gini()
