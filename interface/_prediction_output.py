"""What `wealthgas predict` prints: a summary, a table over a range, or a derivation."""

import sys
from collections.abc import Sequence
from typing import Any

from ._formats import bullets, format_table, latex_text
from ._prediction_text import prediction_text
from ._ranges import read_range
from ._summaries import header, summarise_prediction, to_json
from ._text import describe_economy
from .theory import Derivation, InputError, Prediction
from .theory._tables import tabulate


def summary_output(prediction: Prediction, times: list[float] | None, form: str) -> str:
    if form == "text":
        return prediction_text(prediction, times)
    if form != "json" and times is not None:
        raise InputError(f"--times goes with text or json; for {form}, use --over t=A,B,C")
    summary = summarise_prediction(prediction, times)
    if form == "json":
        return to_json(summary)
    rows = {name: value for name, value in summary.items() if isinstance(value, float)}
    rows |= {f"moment_{order}": value for order, value in (summary["moments"] or {}).items()}
    for law in ("law", "gamma_law"):
        rows |= {f"{law}_{name}": v for name, v in (summary[law] or {}).items() if name != "name"}
    _print_notes(prediction.notes)
    return format_table({"quantity": list(rows), "value": list(rows.values())}, form)


def table_output(prediction: Prediction, over: str, form: str) -> str:
    name, values = read_range(over)
    columns, notes = tabulate(prediction, name, values)
    if form == "json":
        return to_json(
            header(prediction.economy) | {"over": name, "table": columns, "notes": notes}
        )
    if form == "text":
        parts = describe_economy(prediction.economy), format_table(columns, form), bullets(notes)
        return "\n\n".join(parts)
    _print_notes(notes)
    return format_table(columns, form)


def derivation_output(derivation: Derivation, form: str) -> str:
    steps = derivation._steps.values()
    if form == "text":
        return repr(derivation)
    if form == "markdown":
        return derivation._repr_markdown_()
    if form == "json":
        rows: list[dict[str, Any]] = [
            {
                "name": step.name,
                "reason": step.reason,
                "result": str(step.result),
                "latex": step.equation(latex=True),
            }
            for step in steps
        ]
        return to_json(header(None) | {"steps": rows, "notes": derivation.notes})
    if form == "csv":
        raise InputError("a derivation is not a table; choose text, json, markdown or latex")
    items = [f"\\item {latex_text(s.reason)}\n\\[ {s.equation(latex=True)} \\]" for s in steps]
    notes = latex_text(" ".join(derivation.notes))
    return "\n".join(["% Needs amsmath.", r"\begin{enumerate}", *items, r"\end{enumerate}", notes])


def _print_notes(notes: Sequence[str]) -> None:
    """Beside the table, and not in it, so that what is printed can be used as it is."""
    print(bullets(notes), file=sys.stderr)
