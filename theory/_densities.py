"""The densities of mean wealth and of relaxation time that a continuous φ implies."""

from typing import Any

import sympy as sp

from ._input import InputError, quote
from ._means import equilibrium_mean, relaxation_time, tau, x
from ._phi import Phi
from ._rules import saving
from ._savings import read_savings
from ._transform import change_variable


def mean_wealth_density(savings: Any) -> sp.Expr:
    """f̃(x), the density of the agents' equilibrium mean wealth, in symbols named `x` and `k`.

    For φ on LOW < λ < HIGH it holds on k/(1−LOW) < x < k/(1−HIGH); outside, the density is zero.

    >>> mean_wealth_density("uniform")
    k/x**2
    """
    return change_variable(_density(savings), equilibrium_mean(saving), x)


def relaxation_time_density(savings: Any) -> sp.Expr:
    """ψ(τ), the density of the agents' relaxation times, in symbols named `tau` and `tau_0`.

    `tau_0` is one sweep. The range is that of `mean_wealth_density`, with `tau_0` for `k`.

    >>> relaxation_time_density("power:2")
    2*tau_0**2/tau**3
    """
    return change_variable(_density(savings), relaxation_time(saving), tau)


def _density(savings: Any) -> sp.Expr:
    phi = read_savings(savings)
    if not isinstance(phi, Phi) or phi.density is None:
        raise InputError(
            f"savings {quote(savings)} has no formula for φ; "
            "give a continuous one, such as 'power:3/2' or '6*l*(1-l)'"
        )
    return phi.density
