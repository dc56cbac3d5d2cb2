"""Results as plain data: what `--json` prints, and what the text tables are made from."""

import json
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import numpy as np

from .theory import Economy, Prediction, mean_wealth_density, relaxation_time_density
from .theory._input import trade_counts

if TYPE_CHECKING:
    from .stochastic import Run
    from .validation import Report

Summary = dict[str, Any]


def to_json(summary: Summary) -> str:
    return json.dumps(summary, allow_nan=False, default=np.ndarray.tolist)


def summarise_prediction(prediction: Prediction, times: list[float] | None) -> Summary:
    economy, population = prediction.economy, prediction.economy._population
    summary = _header(economy) | _constants(prediction) | {"groups": prediction._groups()}
    summary["moments"] = (
        {n: prediction.moment(n) for n in (1, 2, 3, 4)} if population.alike else None
    )
    for density in (mean_wealth_density, relaxation_time_density):
        known = population.phi is not None
        summary[density.__name__] = str(density(economy.savings)) if known else None
    if times is not None:
        summary["mean_wealth"] = prediction.mean_wealth(times)
        summary["times"] = trade_counts(times, economy.agents) / economy.agents
    return summary


def run_settings(run: "Run") -> Summary:
    return _header(run.economy) | _attributes(run, "sweeps", "replicas", "seed", "pairing")


def summarise_run(run: "Run") -> Summary:
    records = _attributes(run, "times", "group_savings", "mean_wealth", "variance", "gini")
    return run_settings(run) | records


def summarise_report(report: "Report") -> Summary:
    tail = report.tail and _attributes(report.tail, "alpha", "error", "interval", "xmin", "xmax")
    return (
        _attributes(report, "verdict", "reason", "notes", "sweeps_needed", "left_out")
        | run_settings(report.run)
        | _constants(report.prediction)
        | {"tail": tail, "comparisons": report._rows()}
    )


def _header(economy: Economy) -> Summary:
    return {"version": version("wealthgas"), "economy": economy._settings()}


def _constants(prediction: Prediction) -> Summary:
    return _attributes(prediction, "k", "threshold", "shape", "beta", "pareto_exponent")


def _attributes(result: object, *names: str) -> Summary:
    return {name: getattr(result, name) for name in names}
