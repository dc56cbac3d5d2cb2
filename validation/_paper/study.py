"""The runs of one reproduction, and what has been drawn from them so far."""

from typing import Any

import numpy as np

from ...stochastic import Run
from ...stochastic._simulate import simulate
from ...theory import Economy, Law
from ...theory._input import Floats
from .claim import Claim

Columns = dict[str, Any]


class Study:
    def __init__(self, seed: int, quick: bool) -> None:
        self.seed, self.quick = seed, quick
        self.tables: dict[str, list[Columns]] = {}  # A figure's rows, in blocks.
        self.claims: list[Claim] = []
        self.runs: list[dict[str, Any]] = []

    def size(self, full: int, quick: int) -> int:
        return quick if self.quick else full

    def simulate(self, economy: Economy, times: Any, replicas: int, **options: Any) -> Run:
        """Each run has a seed of its own."""
        seed = 100 * self.seed + len(self.runs)
        run = simulate(economy, None, replicas, seed, times=times, **options)
        names = "sweeps", "replicas", "pairing", "seed"
        self.runs.append(economy._settings() | {name: getattr(run, name) for name in names})
        return run

    def record(self, figure: str, **columns: Any) -> None:
        arrays = map(np.ravel, np.broadcast_arrays(*columns.values()))
        self.tables.setdefault(figure, []).append(dict(zip(columns, arrays, strict=True)))


def histogram(wealth: Floats, edges: Floats, total: int) -> Columns:
    """The density of these values among `total`, with its counting error."""
    counts, unit = np.histogram(wealth, edges)[0], total * np.diff(edges)
    return {"simulated": counts / unit, "error": np.sqrt(counts) / unit}


def binned(law: Law, edges: Floats) -> Floats:
    """A law's density as a histogram would show it."""
    return -np.diff(law.sf(edges)) / np.diff(edges)
