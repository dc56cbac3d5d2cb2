"""A report as a page."""

from . import _html
from ._plot import plot
from ._plot_history import plot_history
from ._style import journal_style, panels, rendered
from ._text import comparison_table, describe_run
from .validation import Report

_COLUMNS = (
    "± gives a standard error. “Allowed” is the largest difference that chance, the trace of the "
    "start and the prediction's own approximation explain. An approximate prediction agrees only "
    "if it is also shown to lie within its margin. “Plain p” is that of an ordinary KS test, which "
    "allows for none of this."
)


def report_page(report: Report, title: str) -> str:
    with journal_style():
        figure, (final, history) = panels(2)
        plot(report, final).set_title("")
        plot_history(report, history)
        png = rendered(figure, "png")
    table = comparison_table(report._comparisons)
    caption = "Wealth at the end, and the way there. Markers are simulation and lines are theory."
    return _html.page(
        title,
        [
            _html.verdict(report.verdict, report.reason),
            *map(_html.paragraph, describe_run(report.run).splitlines()),
            _html.image(png, "Simulated and predicted wealth", caption),
            _html.items(report.notes),
            _html.heading("Comparisons"),
            _html.paragraph(_COLUMNS),
            _html.table(table, range(1, len(table[0]) - 1)),
        ],
    )
