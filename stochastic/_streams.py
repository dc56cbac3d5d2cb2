"""Random numbers as a function of a counter, so that a run can be cut anywhere and carried on.

The generator is SplitMix64 (Steele, Lea and Flood, 2014): a Weyl sequence passed through a mixing
function. `jax.random` is several times slower than a trade.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

_WEYL_STEP = np.uint64(0x9E3779B97F4A7C15)


def replica_randomness(seed: int, replica: int) -> tuple[NDArray[np.uint64], np.random.Generator]:
    """A replica's stream, and a generator to seat its agents. Both depend on these two alone."""
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(replica,)))
    return generator.integers(2**64, size=2, dtype=np.uint64), generator


def bits(stream: Array, counter: Array) -> Array:
    """64 random bits. A stream is two words: where its Weyl sequence starts, and a key."""
    z = stream[0] + counter.astype(jnp.uint64) * _WEYL_STEP
    z = (z ^ (z >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    # All streams walk one cycle. The key keeps two of them apart even where they overlap.
    z = (z ^ (z >> 27) ^ stream[1]) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> 31)


def uniforms(stream: Array, trade: Array, draws: int) -> list[Array]:
    """The random numbers of a trade, uniform on [0, 1)."""
    words = (bits(stream, (1 + draws) * trade + n) for n in range(1, 1 + draws))
    return [(word >> 11).astype(jnp.int64).astype(jnp.float64) * 2.0**-53 for word in words]


def ticket(stream: Array, trade: Array, draws: int) -> Array:
    """The bits that choose the agents of a trade that takes so many random numbers."""
    return bits(stream, (1 + draws) * trade)


def picks(word: Array, first: int, second: int) -> tuple[Array, Array]:
    """Two independent whole numbers from one word, uniform below `first` and below `second`."""
    high, low = word >> 32, word & np.uint64(0xFFFFFFFF)
    return (high * np.uint64(first)) >> 32, (low * np.uint64(second)) >> 32
