"""The jax engine: pairings, trading loops and recording. `wealthgas.simulate` runs it."""

from ._run import Run

__all__ = ["Run"]
