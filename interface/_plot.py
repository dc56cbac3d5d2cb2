"""A prediction, a run, a report or a tail, drawn on one pair of axes."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ._style import COLOURS, dots
from .stochastic import Run
from .theory import InputError, Law, Prediction
from .theory._input import Floats
from .theory._laws.discrete import DiscreteLaw
from .theory._population import format_saving
from .validation import Report, Tail

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVES = 6


def plot(result: Prediction | Run | Report | Tail, ax: "Axes | None" = None) -> "Axes":
    """Draw a result on `ax`, or on a new figure, and return the axes.

    A prediction gives its law of wealth, a run its final wealth, and a report the one over the
    other: a density for agents alike, and else the share of agents above x. A tail gives its Hill
    plot.
    """
    if not isinstance(result, Prediction | Run | Report | Tail):
        raise InputError(
            f"plot takes a Prediction, Run, Report or Tail; got a {type(result).__name__}"
        )
    if isinstance(result, Prediction) and result.law is None:
        raise InputError(f"this prediction has no law to draw. {result.notes[-1]}")
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(layout="constrained")
    elif not hasattr(ax, "loglog"):
        raise InputError(f"ax must be one matplotlib Axes; got a {type(ax).__name__}")

    if isinstance(result, Tail):
        _hill_plot(result, ax)
    else:
        run = (
            result.run
            if isinstance(result, Report)
            else result
            if isinstance(result, Run)
            else None
        )
        prediction = result.prediction if isinstance(result, Report) else result
        theory = prediction if isinstance(prediction, Prediction) else None
        population = (run or prediction).economy._population
        # A law that is steep at 0, or one that nothing is known of, is better seen on log axes.
        bulky = population.alike and not population.obstacle and population.law.moment(2) <= 3.5
        (_density if bulky else _survival)(ax, run, theory)
        ax.set_xlabel("wealth $x$")
    if isinstance(result, Report):
        ax.set_title(f"verdict: {result.verdict}")
    ax.legend()
    return ax


def plot_history(report: Report, ax: "Axes") -> None:
    """The recorded variance, or some of the groups' means, with theory over them."""
    run, prediction = report.run, report.prediction
    population, order = run.economy._population, np.argsort(run.times)
    times = run.times[order]
    fine = np.geomspace(max(times[0], 1 / population.agents), max(times[-1], 1), 200)
    if population.alike or population.obstacle:
        name, values = (
            ("Gini index", run.gini) if population.obstacle else ("variance", run.variance)
        )
        ax.plot(times, values.mean(axis=0)[order], **dots(0), label="simulation")
        if population.shares is not None:
            ax.plot(fine, prediction.variance_curve(fine), "k", linewidth=0.9, label="exact")
        ax.set(xscale="log", ylabel=name)
    else:
        exact, depth = prediction.mean_wealth(fine), -np.log1p(-run.group_savings)
        shown = np.unique(np.searchsorted(depth, np.linspace(depth[0], depth[-1], _CURVES)))
        for index, group in enumerate(shown):
            label = rf"$\lambda$ = {format_saving(run.group_savings[group])}"
            ax.plot(
                times, run.mean_wealth[:, order, group].mean(axis=0), **dots(index), label=label
            )
            ax.plot(fine, exact[:, group], "k", linewidth=0.7)
        ax.set(xscale="log", yscale="log", ylabel="mean wealth")
    ax.set_xlabel("time $t$ (sweeps)")
    ax.legend(**({} if population.alike else {"loc": "center left", "bbox_to_anchor": (1, 0.5)}))


def _density(ax: "Axes", run: Run | None, prediction: Prediction | None) -> None:
    law = None if prediction is None else prediction.law
    if run is not None:
        low, high = np.quantile(run.wealth, [1e-4, 0.999])
    else:
        assert law is not None
        low, high = law.ppf([1e-4, 0.999])
    low, high = (0.0 if low < 0.2 * high else low), max(high, low * (1 + 1e-9))
    edges = np.linspace(low, high, 61)
    source = run or prediction
    assert source is not None
    if (coin := source.economy._population.rule.coin) is not None:  # Bins of whole coins.
        width = coin * np.ceil(high / 60 / coin)
        edges = (
            source.economy._population.small_change.mean()
            - coin / 2
            + np.arange(0, high + 2 * width, width)
        )
    centres = (edges[:-1] + edges[1:]) / 2
    if run is not None:
        heights = np.histogram(run.wealth, edges)[0] / run.wealth.size / np.diff(edges)
        ax.plot(centres, heights, **dots(0), label="simulation")
    if prediction is not None:
        for one, style in _distinct(law, prediction.gamma_law):
            x = np.linspace(low, high, 400)[1:]
            points = (
                (centres, np.diff(one.cdf(edges)) / np.diff(edges))
                if isinstance(one, DiscreteLaw)
                else (x, one.pdf(x))
            )
            ax.plot(*points, **style, label=one.name)
    ax.set_ylabel("density $f(x)$")
    ax.set_ylim(bottom=0)


def _survival(ax: "Axes", run: Run | None, prediction: Prediction | None) -> None:
    law = None if prediction is None else prediction.law
    if run is not None:
        x, least = _spread(np.sort(run.wealth.ravel())), 0.5 / run.wealth.size
        ax.plot(x, _share_above(run.wealth, x), **dots(0), label="simulation")
    else:
        assert prediction is not None
        assert law is not None
        least = 0.5 / prediction.economy.agents
        x = _spread(law.isf(np.geomspace(0.99, least, 100)))
    if prediction is not None:
        x = np.geomspace(x[0], x[-1], 400)
        for one, style in _distinct(law, prediction.mean_wealth_law or prediction.gamma_law):
            name = (
                r"law of mean wealth $\tilde f$" if one is prediction.mean_wealth_law else one.name
            )
            ax.plot(x, np.maximum(one.sf(x), 1e-300), **style, label=name)
    ax.set(xscale="log", yscale="log", ylabel="share of agents above $x$", ylim=(least, 1.5))


def _spread(rising: Floats) -> Floats:
    top = rising[-1]
    return np.geomspace(min(max(rising[len(rising) // 100], 1e-9 * top), top / 2), top, 60)


def _share_above(wealth: Floats, x: Floats) -> Floats:
    return 1 - np.searchsorted(np.sort(wealth.ravel()), x) / wealth.size


def _distinct(law: Law | None, other: Law | None) -> list[tuple[Law, dict[str, Any]]]:
    styles = [
        {"color": "k", "linewidth": 0.9},
        {"color": COLOURS[1], "linewidth": 0.9, "linestyle": "--"},
    ]
    laws = {one.name: one for one in (law, other) if one is not None}.values()
    return list(zip(laws, styles, strict=False))


def _hill_plot(tail: Tail, ax: "Axes") -> None:
    table = tail.to_frame()
    table = table[table["count"] >= min(5, table["count"].max())]
    ax.fill_between(
        table["count"], table["low"], table["high"], color=COLOURS[0], alpha=0.2, linewidth=0
    )
    ax.plot(
        table["count"],
        table["alpha"],
        color=COLOURS[0],
        label="Hill's estimate, with its 95% interval",
    )
    label = rf"{tail.method}: $\alpha$ = {tail.alpha:.3g}, and the density's $1+\alpha$ = "
    label += f"{1 + tail.alpha:.3g}"
    if not tail._beats_exponential:
        label = f"{tail.method}: no Pareto tail, as an exponential one is not ruled out"
    ax.plot(tail.count, tail.alpha, "o", color=COLOURS[1], label=label)
    ax.set(xscale="log", xlabel="number of largest values used", ylabel=r"$\alpha$")
