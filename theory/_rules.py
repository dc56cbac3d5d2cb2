"""The exchange rules, each written once.

A rule gives Δx, what agent i pays agent j, from the two agents and a uniform number ε. Called with
sympy symbols it yields the theory; called with jax arrays it is the simulation.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp

from ._input import InputError, choice, positive, quote


class Agent(NamedTuple):
    x: Any
    λ: Any


Payment = Callable[[Agent, Agent, Any], Any]


def saving(i: Agent, j: Agent, ε: Any) -> Any:
    """Each keeps the fraction λ, and the rest is split at random. One λ for all, or one each."""
    return (1 - ε) * (1 - i.λ) * i.x - ε * (1 - j.λ) * j.x


def reshuffle(i: Agent, j: Agent, ε: Any) -> Any:
    """Drăgulescu and Yakovenko: the pair's whole wealth is split at random."""
    return (1 - ε) * i.x - ε * j.x


def constant(i: Agent, j: Agent, ε: Any) -> Any:
    """Bennati: either agent, with even odds, pays one coin if it has one. Here x counts coins."""
    return where(2 * ε < 1, where(i.x >= 1, 1, 0), where(j.x >= 1, -1, 0))


def where(condition: Any, yes: Any, no: Any) -> Any:
    if isinstance(condition, sp.Basic):
        return sp.Piecewise((yes, condition), (no, True))
    return condition * yes + (1 - condition) * no


class Rule(NamedTuple):
    payment: Payment
    uses_savings: bool = False
    coin: float | None = None  # The amount of one payment, for a rule that counts coins.


RULES = {
    "saving": Rule(saving, uses_savings=True),
    "reshuffle": Rule(reshuffle),
    "constant": Rule(constant, coin=1.0),
}


def read_rule(text: Any) -> Rule:
    if not isinstance(text, str):
        raise InputError(f"rule must be one of {', '.join(RULES)}; got {quote(text)}")
    name, colon, amount = text.partition(":")
    name = choice(name, "rule", RULES)
    rule = RULES[name]
    if rule.coin is None:
        if colon:
            hint = "give λ as savings" if rule.uses_savings else f"write '{name}'"
            raise InputError(f"the rule '{name}' takes no parameter; {hint}")
        return rule
    if not colon:
        raise InputError(f"the rule '{name}' needs its amount, as in '{name}:0.1'")
    return rule._replace(coin=positive(amount, f"the amount in '{name}:AMOUNT'"))
