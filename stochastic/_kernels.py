"""The trading loops.

Both have an odd shape, for one reason. If a loop reads an array and then writes it, XLA copies the
whole array at every step. So each step here first settles the trade that the step before agreed,
and only then reads the array to agree the next.
"""

from dataclasses import dataclass, field
from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax

from ..theory._rules import Agent, Payment
from ._pairings import Pairing
from ._streams import ticket, uniforms

State = tuple[Array, ...]


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Trade:
    """A rule as the loops take it. Its parameters are traced, so a new value does not recompile."""

    payment: Payment = field(metadata={"static": True})
    draws: int = field(default=1, metadata={"static": True})
    parameters: tuple[float, ...] = ()

    def paid(self, first: Agent, second: Agent, stream: Array, number: Array) -> Array:
        return self.payment(first, second, *uniforms(stream, number, self.draws), *self.parameters)


def padding(pairing: Pairing) -> int:
    """How many of the first seats are repeated after the last, so that no window has to wrap."""
    return pairing.width if pairing.width > 1 else 0


@partial(jax.jit, static_argnames="pairing", donate_argnames="wealth")
def advance(
    wealth: Array,
    savings: Array,
    streams: Array,
    start: int,
    stop: int,
    rule: Trade,
    pairing: Pairing,
) -> Array:
    """Make the trades numbered start … stop − 1, in every row. Rows are replicas, padded."""
    loop = _in_windows if padding(pairing) else _one_by_one

    def replica(row: tuple[Array, Array, Array]) -> Array:
        return loop(rule, pairing, *row, start, stop)

    if len(wealth) == 1:  # lax.map would copy the row out and back.
        return replica((wealth[0], savings[0], streams[0]))[None]
    return lax.map(replica, (wealth, savings, streams))  # vmap turns slices into slow gathers.


def _one_by_one(
    rule: Trade,
    pairing: Pairing,
    wealth: Array,
    savings: Array,
    stream: Array,
    start: int,
    stop: int,
) -> Array:
    """XLA compiles this loop as one kernel only while its body touches under about 1 KB.

    All that a step hands on goes through memory, so it hands on one ticket and not two seats.
    """

    def settle(trade: Array | int, state: State) -> Array:
        x, word, new_i, new_j = state
        i, j = pairing.seats(word, trade)
        return _write(_write(x, new_i, i), new_j, j)

    def step(trade: Array, state: State) -> State:
        x, word = settle(trade - 1, state), ticket(stream, trade, rule.draws)
        first, second = (_agents(x, savings, seat, 1) for seat in pairing.seats(word, trade))
        paid = rule.paid(first, second, stream, trade)
        return x, word, first.x - paid, second.x + paid

    blank = jnp.uint64(0)
    no_trade = (wealth, blank, *(_read(wealth, at, 1) for at in pairing.seats(blank, start - 1)))
    return settle(stop - 1, lax.fori_loop(start, stop, step, no_trade))


def _in_windows(
    rule: Trade,
    pairing: Pairing,
    wealth: Array,
    savings: Array,
    stream: Array,
    start: int,
    stop: int,
) -> Array:
    """Agents sit on a ring, and two windows of W seats trade place by place.

    The first W seats, the seam, are stored twice. The inner loop runs until a window touches
    them, and the outer loop then brings the two copies back into line.
    """
    n, w = pairing.agents, pairing.width
    lanes = jnp.arange(w)

    def agree(x: Array, trade: Array) -> State:
        i, j = (
            seat.astype(jnp.int64)
            for seat in pairing.seats(ticket(stream, trade, rule.draws), trade)
        )
        first, second = _agents(x, savings, i, w), _agents(x, savings, j, w)
        paid = rule.paid(first, second, stream, trade + lanes)
        # A step that straddles start or stop is made in two parts, with the same result.
        due = (lanes >= start - trade) & (lanes < stop - trade)
        return x, trade + w, i, j, jnp.where(due, paid, 0.0)

    def settle(state: State) -> tuple[Array, Array]:
        x, trade, i, j, paid = state
        x = _write(x, _read(x, i, w) - paid, i)
        return _write(x, _read(x, j, w) + paid, j), trade

    def clear_of_seam(state: State) -> Array:
        _, trade, i, j, _ = state
        return (trade < stop) & (jnp.minimum(i, j) >= w) & (jnp.maximum(i, j) <= n - w)

    def mend(x: Array, seam: Array) -> Array:
        return _write(_write(x, seam, 0), seam, n)

    def run_to_seam(outer: State) -> State:
        x, seam, trade = outer
        state = agree(mend(x, seam), trade)
        state = lax.while_loop(clear_of_seam, lambda state: agree(*settle(state)), state)
        x, trade = settle(state)
        wrapped = jnp.maximum(state[2], state[3]) + w - n
        return x, jnp.where(lanes < wrapped, x[n:], x[:w]), trade

    outer: State = (wealth, wealth[:w], jnp.asarray(start - start % w))
    x, seam, _ = lax.while_loop(lambda outer: outer[2] < stop, run_to_seam, outer)
    return mend(x, seam)


def _agents(wealth: Array, savings: Array, seat: Array, count: int) -> Agent:
    return Agent(_read(wealth, seat, count), _read(savings, seat, count))


def _read(values: Array, seat: Array, count: int) -> Array:
    return lax.dynamic_slice(values, (seat,), (count,), allow_negative_indices=False)


def _write(values: Array, update: Array, seat: Array | int) -> Array:
    return lax.dynamic_update_slice(values, update, (seat,), allow_negative_indices=False)
