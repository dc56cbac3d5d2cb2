"""Stationary moments for agents that are alike, derived from a linear rule. Mean wealth is 1."""

from functools import cache
from math import comb, perm

import sympy as sp
from sympy.utilities.iterables import ordered_partitions

from ._means import TRADES_PER_SWEEP, average, ε, λ
from ._rules import Agent, Payment

_first, _second = sp.symbols("x_i x_j")


@cache
def _change(payment: Payment, saving: sp.Expr, p: int, q: int) -> dict[tuple[int, int], sp.Expr]:
    """The mean change of x_i^p x_j^q in a trade of i with j, as {(a, b): factor of x_i^a x_j^b}."""
    paid = payment(Agent(_first, saving), Agent(_second, saving), ε)
    before, after = [
        sp.Poly(_first - shift, _first, _second) ** p
        * sp.Poly(_second + shift, _first, _second) ** q
        for shift in (0, paid)
    ]
    return {powers: average(factor) for powers, factor in (after - before).terms()}


@cache
def moment(payment: Payment, saving: sp.Expr, order: int) -> sp.Expr:
    """⟨x^order⟩ as N → ∞, where two traders are independent and lower orders fix the next."""
    if order <= 1:
        return sp.S.One
    change = _change(payment, saving, order, 0)
    gain = sum(
        factor * moment(payment, saving, a) * moment(payment, saving, b)
        for (a, b), factor in change.items()
        if a and b
    )
    return sp.cancel(gain * TRADES_PER_SWEEP / decay_rate(payment, saving, order))


def decay_rate(payment: Payment, saving: sp.Expr, order: int) -> sp.Expr:
    """The rate per sweep at which ⟨x^order⟩ forgets its own start, as N → ∞."""
    change = _change(payment, saving, order, 0)
    return -TRADES_PER_SWEEP * (change.get((order, 0), 0) + change.get((0, order), 0))


@cache
def gamma_parameters(payment: Payment) -> tuple[sp.Expr, sp.Expr]:
    """n(λ) and β(λ) of the Gamma law that has the rule's stationary mean and variance."""
    n, β = sp.Dummy(), sp.Dummy()
    variance = moment(payment, λ, 2) - 1
    (solution,) = sp.solve([n / β - 1, n / β**2 - variance], [n, β], dict=True)
    return sp.factor(solution[n]), sp.factor(solution[β])


@cache
def finite_moment(payment: Payment, saving: sp.Rational, order: int, agents: int) -> sp.Rational:
    """⟨x^order⟩ among N agents paired at random.

    The fixed total ties the agents together, so the unknowns are all ⟨x_1^p x_2^q ⋯⟩ of this
    order, one for each way to split it.
    """
    splits = [tuple(split) for split in ordered_partitions(order) if len(split) <= agents]
    unknown = {split: sp.Dummy() for split in splits}

    def drift(p: int, q: int, others: tuple[int, ...]) -> sp.Expr:
        return sum(
            factor * unknown[tuple(sorted(filter(None, (*others, *powers))))]
            for powers, factor in _change(payment, saving, p, q).items()
            if factor != 0
        )

    def balance(split: tuple[int, ...]) -> sp.Expr:
        total, outsiders = sp.S.Zero, agents - len(split)
        for a, p in enumerate(split):
            rest = split[:a] + split[a + 1 :]
            if outsiders:
                total += outsiders * drift(p, 0, rest)
            total += sum(drift(p, rest[b], rest[:b] + rest[b + 1 :]) for b in range(a))
        return total

    expansion = sum(_ways(split) * perm(agents, len(split)) * unknown[split] for split in splits)
    equations = [*map(balance, splits), expansion - agents**order]  # (Σx)^order is fixed.
    (solution,) = sp.linsolve(equations, list(unknown.values()))
    return solution[splits.index((order,))]


def _ways(split: tuple[int, ...]) -> int:
    """The ways to deal sum(split) labelled factors into unlabelled piles of these sizes."""
    ways, left = 1, sum(split)
    for place, size in enumerate(split):
        ways = ways * comb(left, size) // split[: place + 1].count(size)
        left -= size
    return ways
