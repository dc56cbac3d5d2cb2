"""Refuse a user's rule that the engine cannot run, before any work is done."""

import jax
import numpy as np

from ..theory._input import InputError
from ..theory._own_rule import ADVICE, OwnPayment
from ..theory._rules import Agent, Rule


def require_runnable(rule: Rule) -> None:
    payment = rule.payment
    if not isinstance(payment, OwnPayment):
        return
    if not payment.is_unchanged():
        raise InputError(
            "the rule now gives other results than when the Economy was made, as when a variable "
            "that it reads has changed; make the Economy again"
        )
    value = jax.ShapeDtypeStruct((1,), np.float64)
    agent = Agent(value, value)
    try:
        with jax.enable_x64():
            jax.eval_shape(payment, agent, agent, *[value] * len(rule.draws))
    except Exception as error:
        raise InputError(f"jax cannot run the rule ({type(error).__name__}). {ADVICE}") from error
