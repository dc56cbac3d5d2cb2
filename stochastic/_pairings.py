"""Who trades with whom."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from ..theory._input import choice
from ._streams import picks

PAIRINGS = ("auto", "random", "sequential", "block")

_BLOCK_FROM = 100_000  # Below this, a window is too narrow to gain much.
_WINDOWS_PER_RING = 256  # Holds `bias` under 0.4%.
_WIDEST_WINDOW = 4096  # Wider is no faster.


class Pairing(NamedTuple):
    name: str
    agents: int

    @property
    def width(self) -> int:
        """W, the number of trades made at once."""
        if self.name != "block":
            return 1
        return max(1, min(self.agents // _WINDOWS_PER_RING, _WIDEST_WINDOW))

    @property
    def bias(self) -> float:
        """A bound on the relative error in any rate that comes of making W trades at once.

        A step multiplies a deviation by 1 − r W/N in place of (1 − r/N)^W, and no rate r is over 2.
        """
        return (self.width - 1) / self.agents

    @property
    def is_vectorised(self) -> bool:
        """Whether the windows are wide enough to gain from."""
        return self.name == "block" and self.agents >= _BLOCK_FROM

    @property
    def shuffled(self) -> bool:
        """Whether seats matter. If so they are drawn by lot, so that the agents' order does not."""
        return self.name != "random"

    def seats(self, ticket: Array, trade: Array | int) -> tuple[Array, Array]:
        """The seats of a trade's two agents, or of the first agents of two disjoint windows."""
        n, w = self.agents, self.width
        i, gap = picks(ticket, n, n - 2 * w + 1)
        if self.name == "sequential":
            i = jnp.uint64(trade) % n
        j = i + w + gap
        return i, jnp.minimum(j, j - n)  # Unsigned, so this is j mod n.


def choose_pairing(name: Any, agents: int) -> Pairing:
    name = choice(name, "pairing", PAIRINGS)
    if name == "auto":
        name = "block" if agents >= _BLOCK_FROM else "random"
    return Pairing(name, agents)
