"""Rules, distributions of the saving propensity, and the predictions that follow from them."""

from ._densities import mean_wealth_density, relaxation_time_density
from ._economy import Economy
from ._input import InputError
from ._prediction import Prediction, predict

__all__ = [
    "Economy",
    "InputError",
    "Prediction",
    "mean_wealth_density",
    "predict",
    "relaxation_time_density",
]
