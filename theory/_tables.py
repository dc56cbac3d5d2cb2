"""Predictions over a range of one variable. Each is derived once, and evaluated on whole arrays."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from . import _differing, _moments
from ._input import Floats, InputError, choice, refuse_any, trade_counts, vector
from ._laws import gamma
from ._laws.base import Law
from ._laws.discrete import DiscreteLaw
from ._laws.scaled import ScaledLaw
from ._phi_forms import LARGEST_PARAMETER
from ._population import Population
from ._savings import within_range
from ._scope import obstacle
from ._shares import shares_of
from ._symbolic.functions import to_function
from ._symbolic.integrals import power_inverse_mean
from ._symbols import evaluate, λ

if TYPE_CHECKING:
    from ._prediction import Prediction

MOST_ROWS = 10**6
SPELLINGS = {"λ": "lambda", "l": "lambda", "savings": "lambda", "α": "alpha", "τ": "tau"}


class Table(NamedTuple):
    columns: dict[str, np.ndarray]
    notes: tuple[str, ...]


def read_variable(over: Any) -> str:
    name = SPELLINGS.get(over.strip(), over) if isinstance(over, str) else over
    return choice(name, "variable to tabulate over", _TABLES)


def tabulate(prediction: "Prediction", over: Any, values: Any) -> Table:
    name = read_variable(over)
    points = vector(values, f"the values of {name}")
    if len(points) > MOST_ROWS:
        raise InputError(f"a table has at most {MOST_ROWS} rows; got {len(points)}")
    return _TABLES[name](prediction, prediction._require(), points)


def _over_saving(prediction: "Prediction", population: Population, savings: Floats) -> Table:
    _require_savings(population)
    savings = within_range(savings)
    if not population.alike:
        means, shapes = _differing.partial_laws(population, savings)
        times = _differing.relaxation_times(population, savings)
        columns = {"mean_wealth": means, "relaxation_time": times, "shape": shapes}
        note = "Each row is one agent with that λ, among this economy's agents."
        return Table({"lambda": savings} | columns, (note,))

    if reason := obstacle(population.rule, λ):
        raise InputError(f"cannot tabulate over λ: {reason}")
    shares, mean = shares_of(population.rule.formula, λ), population.mean
    assert shares is not None
    n = evaluate(_moments.gamma_parameters(shares)[0], savings)
    variance, _ = _moments.finite_variance(shares, population.agents)
    columns = {
        "lambda": savings,
        "shape": n,
        "dimension": 2 * n,
        "temperature": mean / n,
        "variance": mean**2 * evaluate(variance, savings),
        **{
            f"moment_{p}": mean**p * evaluate(_moments.moment(shares, p), savings)
            for p in (2, 3, 4)
        },
        "relaxation_time": evaluate(1 / _moments.decay_rate(shares, 2), savings),
        "gamma_mode": mean * gamma.mode(n),
        "gamma_entropy": np.log(mean) + gamma.entropy(n),
        "gamma_gini": gamma.gini(n),
    }
    note = (
        f"Each row is an economy whose agents all have that λ. variance is exact for N = "
        f"{population.agents}, and the moments as N → ∞. The gamma columns are those of the Gamma "
        "law, which approximates the true one."
    )
    return Table(columns, (note,))


def _over_exponent(prediction: "Prediction", population: Population, α: Floats) -> Table:
    _require_savings(population)
    if reason := obstacle(population.rule, None):
        raise InputError(f"cannot tabulate over α: {reason}")
    outside = (α < 1 / LARGEST_PARAMETER) | (α > LARGEST_PARAMETER)
    refuse_any(outside, α, "alpha", f"must lie between 0.001 and {LARGEST_PARAMETER}")
    inverse_mean = np.where(α > 1, to_function(power_inverse_mean())(α), np.inf)
    finite = _power_k(1 / α, population.agents)
    columns = {
        "alpha": α,
        "density_exponent": 1 + α,
        "k": population.mean * finite,
        "threshold": 1 - finite,
        "k_limit": population.mean / inverse_mean,
        "mean_relaxation_time": _differing.time_unit(population) * inverse_mean,
        "relaxation_class": _differing.relaxation_class(α),
    }
    note = (
        f"Each row is the economy power:ALPHA. k and threshold are those of {population.agents} "
        "agents at even quantiles. For α ≤ 1 the integral of φ/(1−λ) diverges."
    )
    return Table(columns, (note,))


def _power_k(s: Floats, agents: int) -> Floats:
    """1/mean(1/(1−λ_i)) where 1 − λ_i = ((i + ½)/N)^s. Past 64 terms, by Euler and Maclaurin."""
    first = min(agents, 64)
    total = sum((2 * i + 1.0) ** -s for i in range(first))
    span = np.log(agents / first)
    total += first * (2.0 * first) ** -s * span * special.exprel((1 - s) * span)
    for end, sign in [(agents, 1), (first, -1)]:
        slopes = s / (24 * end) - 7 * special.poch(s, 3) / (5760 * float(end) ** 3)
        total += sign * (2.0 * end) ** -s * slopes
    return agents * (2.0 * agents) ** -s / total


def _over_wealth(prediction: "Prediction", population: Population, x: Floats) -> Table:
    if prediction.law is None:
        raise InputError(f"there is no law to tabulate. {prediction.notes[1]}")
    columns = {"x": x} | _law_columns(prediction.law, x)
    others = {"gamma_": prediction.gamma_law, "mean_wealth_": prediction.mean_wealth_law}
    for prefix, law in others.items():
        if law is not None:
            columns |= {prefix + name: values for name, values in _law_columns(law, x).items()}
    return Table(columns, prediction.notes)


def _over_time_constant(prediction: "Prediction", population: Population, τ: Floats) -> Table:
    law = prediction.relaxation_time_law
    if law is None:
        raise InputError("agents that are alike have one relaxation time; give a φ as savings")
    method = " It comes from quadrature." * isinstance(law, ScaledLaw)
    return Table({"tau": τ} | _law_columns(law, τ), (f"The law of τ, in sweeps.{method}",))


def _over_time(prediction: "Prediction", population: Population, times: Floats) -> Table:
    times = trade_counts(times, population.agents) / population.agents
    if population.alike:
        columns = {"variance": prediction.variance_curve(times)}
        columns |= {f"moment_{p}": prediction.moment_curve(p, times) for p in (2, 3, 4)}
        note = "variance is exact for this N and random pairing, and the moments as N → ∞."
    else:
        ends = _differing.end_curves(population, np.rint(times * population.agents))
        columns = {"relaxation_function": prediction.relaxation_function(times)}
        columns |= {"first_group_wealth": ends[:, 0], "last_group_wealth": ends[:, -1]}
        note = (
            "The groups are those with the lowest and the highest λ. Their mean wealth is exact "
            "for this N and random pairing."
        )
    return Table({"t": times} | columns, (note, "Times are rounded to whole trades."))


def _law_columns(law: Law, x: Floats) -> dict[str, Floats]:
    first = {"pmf": law.pmf(x)} if isinstance(law, DiscreteLaw) else {"pdf": law.pdf(x)}
    return first | {"cdf": law.cdf(x), "sf": law.sf(x)}


def _require_savings(population: Population) -> None:
    if not population.rule.uses_savings:
        raise InputError("this rule has no λ; tabulate over x or t, or use rule 'saving'")


_TABLES: dict[str, Callable[["Prediction", Population, Floats], Table]] = {
    "lambda": _over_saving,
    "alpha": _over_exponent,
    "x": _over_wealth,
    "tau": _over_time_constant,
    "t": _over_time,
}
