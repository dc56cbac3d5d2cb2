"""Choose the derivation that fits a rule and its savings."""

from typing import Any

import numpy as np

from .._input import InputError
from .._own_rule import own_rule
from .._rules import named_rule
from .._savings import Grid, read_savings
from .._symbols import exact
from .alike import derive_alike, derive_coins
from .differing import derive_differing
from .phi import read_symbolic
from .steps import Derivation


def derive(savings: Any = None, rule: Any = "saving") -> Derivation:
    """The theory of a rule as sympy expressions, step by step.

    Args:
        savings: None for one λ that stays a symbol, or any form that `Economy` takes. φ may have
            free parameters, as in `power:alpha`, `(1-l)^a + b` or a sympy expression.
        rule: as for `Economy`. A bare `angle` leaves ω a symbol.

    >>> derive()["shape"]
    (2*lambda + 1)/(1 - lambda)
    >>> derive("power:alpha")["k"]
    Piecewise(((alpha - 1)/alpha, alpha > 1), (0, True))
    """
    phi = None if savings is None else read_symbolic(savings)
    given = None if savings is None or phi else read_savings(savings)
    values = np.array(given[:2]) if isinstance(given, Grid) else given
    alike = savings is None or (isinstance(values, np.ndarray) and np.ptp(values) == 0)
    saving = exact(values[0]) if alike and isinstance(values, np.ndarray) else None

    if callable(rule):
        tried = np.linspace(0, 0.999, 100) if saving is None else np.array([float(saving)])
        chosen = own_rule(rule, tried, np.ones(10_000))
    else:
        chosen = named_rule(rule, open_parameter=True)
    if not chosen.uses_savings and (saving or not alike):
        raise InputError("this rule has no λ; drop savings, or use rule 'saving'")
    if chosen.coin is not None:
        return derive_coins(chosen)
    return derive_alike(chosen, saving) if alike else derive_differing(chosen, phi)
