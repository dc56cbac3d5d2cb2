"""Rules, distributions of the saving propensity, and the predictions that follow from them."""

from ._economy import Economy
from ._input import InputError
from ._laws.base import Law
from ._prediction import Prediction, predict
from ._rules import where
from ._symbolic.densities import mean_wealth_density, relaxation_time_density, saving_density
from ._symbolic.derive import derive
from ._symbolic.functions import to_function
from ._symbolic.steps import Derivation

__all__ = [
    "Derivation",
    "Economy",
    "InputError",
    "Law",
    "Prediction",
    "derive",
    "mean_wealth_density",
    "predict",
    "relaxation_time_density",
    "saving_density",
    "to_function",
    "where",
]
