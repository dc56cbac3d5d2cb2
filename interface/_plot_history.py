"""A run's way to equilibrium, drawn under theory."""

import numpy as np
from matplotlib.axes import Axes

from ._style import dots
from .theory._population import format_saving
from .validation import Report

_CURVES = 6


def plot_history(report: Report, ax: Axes) -> None:
    """The recorded variance, or some of the groups' means, with theory over them."""
    run, prediction = report.run, report.prediction
    population, order = run.economy._population, np.argsort(run.times)
    times = run.times[order]
    exactly = "exact for random pairs" if run.pairing == "sequential" else "exact"
    fine = np.geomspace(max(times[0], 1 / population.agents), max(times[-1], 1), 200)
    if population.alike or population.obstacle:
        name, values = (
            ("Gini index", run.gini) if population.obstacle else ("variance", run.variance)
        )
        ax.plot(times, values.mean(axis=0)[order], **dots(0), label="simulation")
        if population.shares is not None:
            ax.plot(fine, prediction.variance_curve(fine), "k", linewidth=0.9, label=exactly)
        ax.set_ylabel(name)
    else:
        exact, depth = prediction.mean_wealth(fine), -np.log1p(-run.group_savings)
        shown = np.unique(np.searchsorted(depth, np.linspace(depth[0], depth[-1], _CURVES)))
        for index, group in enumerate(shown):
            label = rf"$\lambda$ = {format_saving(run.group_savings[group])}"
            ax.plot(
                times, run.mean_wealth[:, order, group].mean(axis=0), **dots(index), label=label
            )
            ax.plot(fine, exact[:, group], "k", linewidth=0.7)
        ax.plot([], [], "k", linewidth=0.7, label=exactly)
        ax.set(yscale="log", ylabel="mean wealth")
    ax.set(xscale="log" if times[-1] else "linear", xlabel="time $t$ (sweeps)")
    ax.legend(**({} if population.alike else {"loc": "center left", "bbox_to_anchor": (1, 0.5)}))
