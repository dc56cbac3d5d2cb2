"""Statistical tests of a run against a prediction, and the verdict that they give."""

from ._report import Report
from ._validate import validate

__all__ = ["Report", "validate"]
