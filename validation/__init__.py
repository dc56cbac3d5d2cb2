"""Statistical tests of a run against a prediction, the verdict, and fits to any sample."""

from ._gamma_fit import GammaFit, fit_gamma
from ._report import Report
from ._tail import Tail, fit_tail
from ._validate import validate

__all__ = ["GammaFit", "Report", "Tail", "fit_gamma", "fit_tail", "validate"]
