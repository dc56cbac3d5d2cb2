"""Results as text for a terminal."""

import math
import textwrap
from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from ._summaries import Summary, summarise_prediction
from .theory import Economy, Prediction
from .theory._laws import GeometricLaw
from .theory._population import format_saving

if TYPE_CHECKING:
    from .stochastic import Run
    from .validation import Report
    from .validation._comparison import Comparison

_WIDTH = 100
_ROWS_PER_KIND = 5
_GROUP_ROWS = 10


def describe_run(run: "Run") -> str:
    replicas = f"{run.replicas} replica{'s' * (run.replicas != 1)}"
    return (
        f"{_describe(run.economy)}\n"
        f"Run: {run.sweeps:.10g} sweeps, {replicas}, {run.pairing} pairing, seed {run.seed}"
    )


def report_text(report: "Report") -> str:
    rows, notes = _selection(report._comparisons), list(report.notes)
    if len(rows) < len(report._comparisons):
        notes.append(
            f"Shown: {len(rows)} of {len(report._comparisons)} comparisons, with the furthest off "
            "of each kind. --json gives them all."
        )
    header = ["", "predicted", "measured ± error", "allowed", ""]
    return "\n\n".join(
        [
            describe_run(report.run),
            _table([header, *map(_cells, rows)], "<>>><"),
            _bullets(notes),
            textwrap.fill(f"Verdict: {report.verdict}. {report.reason}", _WIDTH),
        ]
    )


def prediction_text(prediction: Prediction, times: list[float] | None) -> str:
    summary = summarise_prediction(prediction, times)
    alike = prediction.economy._population.alike
    facts, notes = (_law_facts if alike else _mean_facts)(prediction, summary)
    parts = [_describe(prediction.economy), _table(facts, "<<")]
    if not alike or times is not None:
        parts.append(_group_table(summary, notes))
    return "\n\n".join([*parts, _bullets(notes)])


def _law_facts(prediction: Prediction, summary: Summary) -> tuple[list[list[str]], list[str]]:
    law, moments = prediction.economy._population.law, summary["moments"]
    facts = [["Stationary law", f"{law.name}, {'exact' if law.exact else 'approximate'}"]]
    if isinstance(law, GeometricLaw):
        facts.append(["P(c+1)/P(c), for c coins", f"{float(law.ratio):.9g}"])
    else:
        facts += [["Shape n", f"{summary['shape']:.9g}"], ["β", f"{summary['beta']:.9g}"]]
    facts += [[f"⟨x{mark}⟩", f"{moments[n]:.9g}"] for n, mark in enumerate(["", "²", "³", "⁴"], 1)]
    facts.append(["Relaxation time", f"{law.relaxation_time:.6g} sweeps"])
    return facts, ["These hold as N → ∞. The moments are the rule's own, and exact."]


def _mean_facts(prediction: Prediction, summary: Summary) -> tuple[list[list[str]], list[str]]:
    population, α = prediction.economy._population, summary["pareto_exponent"]
    k, means = summary["k"], population.equilibrium
    facts = [
        ["k, in ⟨x⟩_λ = k/(1−λ)", f"{k:.9g}"],
        ["Poor–rich threshold λ", f"{summary['threshold']:.9g}"],
        ["Pareto exponent α", f"{α:g} (the density falls as x^−{1 + α:g})" if α else "none"],
        ["Largest mean wealth", f"{means.max():.6g}"],
    ]
    notes = ["k is exact for these agents. The tail is cut off near their largest mean wealth."]
    if α is not None and α <= 1:
        notes.append("With α ≤ 1, k has no positive limit: it falls towards 0 as N grows.")
    if (phi := population.phi) is not None:
        for name, key, symbol, unit in [
            ("Density of mean wealth", "mean_wealth_density", "x", k),
            ("Density of relaxation times", "relaxation_time_density", "tau", 1),
        ]:
            upper = "" if phi.high == 1 else f" < {unit / (1 - phi.high):.6g}"
            facts.append(
                [name, f"{summary[key]}  for {unit / (1 - phi.low):.6g} < {symbol}{upper}"]
            )
        notes.append("tau_0 is one sweep. Groups are bins of λ, narrower towards λ = 1.")
    return facts, notes


def _group_table(summary: Summary, notes: list[str]) -> str:
    groups = summary["groups"]
    columns = {"relaxation time": groups["relaxation_time"]}
    if "times" in summary:
        names = (f"⟨x⟩ at t = {time:g}" for time in summary["times"])
        columns |= zip(names, summary["mean_wealth"], strict=True)
    columns["⟨x⟩ at equilibrium"] = groups["mean_wealth"]
    shown = _evenly(len(groups["savings"]), _GROUP_ROWS)
    if len(shown) < len(groups["savings"]):
        notes.append(f"Shown: {len(shown)} of {len(groups['savings'])} groups. --json gives all.")
    rows = [
        [format_saving(groups["savings"][g]), str(groups["agents"][g])]
        + [f"{column[g]:.7g}" for column in columns.values()]
        for g in shown
    ]
    return _table([["λ", "agents", *columns], *rows], "<" + ">" * (len(columns) + 1))


def _describe(economy: Economy) -> str:
    settings = economy._settings()
    if not economy._population.rule.uses_savings:
        del settings["savings"]
    return "Economy: " + ", ".join(f"{name} {value}" for name, value in settings.items())


def _selection(rows: Sequence["Comparison"]) -> list["Comparison"]:
    """Of each kind, a few rows from end to end and the one that is furthest off."""
    shown: list[Comparison] = []
    for _, of_kind in groupby(rows, key=lambda row: row.kind):
        kind = list(of_kind)
        worst = max(range(len(kind)), key=lambda index: kind[index].strain)
        shown += [kind[index] for index in sorted({*_evenly(len(kind), _ROWS_PER_KIND), worst})]
    return shown


def _cells(row: "Comparison") -> list[str]:
    """Values are rounded to the second digit of their error."""
    if not row.counted:
        return [row.name, f"{row.predicted:.5g}", f"{row.measured:.5g}", "", "not relaxed"]
    size = max(abs(row.predicted), abs(row.measured), row.error)
    if not row.error:
        predicted, measured = f"{row.predicted:.12g}", f"{row.measured:.12g}"
    elif row.error > 1e-6 and size < 1e7:
        places = max(1 - math.floor(math.log10(row.error)), 0)
        predicted = f"{row.predicted:.{places}f}"
        measured = f"{row.measured:.{places}f} ± {row.error:.{places}f}"
    else:
        places = min(1 + math.floor(math.log10(size)) - math.floor(math.log10(row.error)), 15)
        predicted = f"{row.predicted:.{places}e}"
        measured = f"{row.measured:.{places}e} ± {row.error:.1e}"
    return [row.name, predicted, measured, f"{row.allowed:.2g}", row.verdict]


def _evenly(length: int, most: int) -> list[int]:
    return np.unique(np.linspace(0, length - 1, most).round()).astype(int).tolist()


def _table(rows: list[list[str]], alignment: str) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    formats = [f"{side}{width}" for side, width in zip(alignment, widths, strict=True)]
    return "\n".join("  ".join(map(format, row, formats)).rstrip() for row in rows)


def _bullets(notes: Sequence[str]) -> str:
    fill = textwrap.TextWrapper(_WIDTH, initial_indent="- ", subsequent_indent="  ").fill
    return "\n".join(map(fill, notes))
