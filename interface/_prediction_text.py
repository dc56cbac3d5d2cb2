"""A prediction as text for a terminal."""

from ._formats import aligned, bullets
from ._summaries import Summary, summarise_prediction
from ._text import describe_economy, evenly
from .theory import Prediction
from .theory._finite import CoinEquilibrium
from .theory._population import format_saving

_GROUP_ROWS = 10
_MEASURES = {
    "mode": "Mode",
    "median": "Median",
    "entropy": "Entropy",
    "gini": "Gini index",
    "kolkata": "Kolkata index",
    "top_10_percent": "Share of the top 10%",
    "top_1_percent": "Share of the top 1%",
}


def prediction_text(prediction: Prediction, times: list[float] | None) -> str:
    summary, population = summarise_prediction(prediction, times), prediction.economy._population
    parts, notes = [describe_economy(prediction.economy)], list(prediction.notes)
    if not population.obstacle:
        facts = (
            _alike_facts(prediction, summary) if population.alike else _facts(prediction, summary)
        )
        parts += [aligned(facts, "<<"), *_law_table(summary)]
        if not population.alike or times is not None:
            parts.append(_group_table(summary, notes))
        if population.phi is not None:
            notes.append("tau_0 is one sweep. Groups are bins of λ, narrower towards λ = 1.")
    return "\n\n".join([*parts, bullets(notes)])


def _alike_facts(prediction: Prediction, summary: Summary) -> list[list[str]]:
    law = prediction.economy._population.law
    if isinstance(law, CoinEquilibrium):
        facts = [
            ["Stationary law", "geometric, exact"],
            ["P(c+1)/P(c), for c coins", f"{float(law.ratio):.9g}"],
        ]
    else:
        facts = [["Stationary law", f"{law.name}, {'exact' if law.exact else 'approximate'}"]]
        names = {
            "shape": "Shape n",
            "beta": "β",
            "temperature": "Temperature",
            "dimension": "Dimension D",
        }
        facts += [[name, f"{summary[key]:.9g}"] for key, name in names.items()]
    marks = enumerate(["", "²", "³", "⁴"], 1)
    facts += [[f"⟨x{mark}⟩", f"{summary['moments'][order]:.9g}"] for order, mark in marks]
    facts.append([f"Variance of {law.agents} agents", f"{summary['variance']:.9g}"])
    return [*facts, ["Relaxation time", f"{law.relaxation_time:.6g} sweeps"]]


def _facts(prediction: Prediction, summary: Summary) -> list[list[str]]:
    α, resolved = summary["pareto_exponent"], summary["resolved_above"]
    facts = [
        ["k, in ⟨x⟩_λ = k/(1−λ)", f"{summary['k']:.9g}"],
        ["k as N → ∞", f"{summary['k_limit']:.9g}"],
        ["Poor–rich threshold λ", f"{summary['threshold']:.9g}"],
        ["Pareto exponent α", f"{α:g} (the density falls as x^−{1 + α:g})" if α else "none"],
        [
            "Partial laws resolved from λ",
            "none are" if resolved is None else format_saving(resolved),
        ],
        ["Relaxation", summary["relaxation_class"]],
        ["Mean relaxation time", f"{summary['mean_relaxation_time']:.9g} sweeps"],
        ["Slowest mode", f"{summary['relaxation_spectrum'][0]:.9g} sweeps"],
    ]
    for name, key, symbol, law in [
        ("Density of mean wealth", "mean_wealth_density", "x", prediction.mean_wealth_law),
        (
            "Density of relaxation times",
            "relaxation_time_density",
            "tau",
            prediction.relaxation_time_law,
        ),
    ]:
        if summary[key] is not None and law is not None:
            low, high = law.support()
            bounds = f"{low:.6g} < {symbol}" + f" < {high:.6g}" * (high < float("inf"))
            facts.append([name, f"{summary[key]}  for {bounds}"])
    return facts


def _law_table(summary: Summary) -> list[str]:
    """Only to the digits that a law which is solved, or approximate, can claim."""
    laws = [law for law in (summary["law"], summary["gamma_law"]) if law]
    laws = list({law["name"]: law for law in laws}.values())
    rows = [[name, *(f"{law[key]:#.4g}" for law in laws)] for key, name in _MEASURES.items()]
    header = ["", *(law["name"] for law in laws)]
    return [aligned([header, *rows], "<" + ">" * len(laws))] if laws else []


def _group_table(summary: Summary, notes: list[str]) -> str:
    groups = summary["groups"]
    columns = [("relaxation time", groups["relaxation_time"])]
    if "times" in summary:
        names = (f"⟨x⟩ at t = {time:.10g}" for time in summary["times"])
        columns += zip(names, summary["mean_wealth"], strict=True)
    columns.append(("⟨x⟩ at equilibrium", groups["mean_wealth"]))
    shown = evenly(len(groups["savings"]), _GROUP_ROWS)
    if len(shown) < len(groups["savings"]):
        notes.append(f"Shown: {len(shown)} of {len(groups['savings'])} groups. --json gives all.")
    rows = [
        [format_saving(groups["savings"][g]), str(groups["agents"][g])]
        + [f"{column[g]:.7g}" for _, column in columns]
        for g in shown
    ]
    header = ["λ", "agents", *(name for name, _ in columns)]
    return aligned([header, *rows], "<" + ">" * (len(columns) + 1))
