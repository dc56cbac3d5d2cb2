"""The result of holding a run against a prediction."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..stochastic import Run
from ..theory import Prediction
from ._comparison import Comparison, Verdict
from ._pareto import TailFit

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = (
    "kind",
    "name",
    "predicted",
    "measured",
    "error",
    "allowed",
    "verdict",
    "test",
    "margin",
    "p_value",
)
_UNRELAXED = {"error": None, "allowed": None}  # These are worked out for equilibrium.


@dataclass(frozen=True, eq=False)
class Report:
    """What `validate` and `check` return.

    Attributes:
        verdict: `agrees`, `disagrees` or `inconclusive`.
        reason: why, in a sentence.
        notes: what was approximate, left out or not tested.
        sweeps_needed: the shortest run, from this start, that can agree. None without a theory.
        left_out: the λ of each group that had not relaxed, and so did not count.
        tail: the Pareto fit (`alpha`, `error`, `interval`, `xmin`, `xmax`), if one was made.
    """

    verdict: Verdict
    reason: str
    notes: tuple[str, ...]
    sweeps_needed: float | None
    left_out: tuple[float, ...]
    tail: TailFit | None
    run: Run
    prediction: Prediction
    _comparisons: tuple[Comparison, ...]

    @property
    def pairing(self) -> str:
        return self.run.pairing

    def to_frame(self) -> "pd.DataFrame":
        """A row for each comparison: predicted, measured, standard error, allowed difference."""
        import pandas as pd

        return pd.DataFrame(self._rows())

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {name: getattr(row, name) for name in _COLUMNS} | ({} if row.counted else _UNRELAXED)
            for row in self._comparisons
        ]

    def __repr__(self) -> str:
        return f"Report(verdict={self.verdict!r}, reason={self.reason!r}, pairing={self.pairing!r})"
