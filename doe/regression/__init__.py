"""Equations over numeric and categorical factors, blocks and covariates.

`lay_out` finds the separate runs and the kind of design. `fit_equation` and `choose_equation`
take one value per run. Only those two load statsmodels.
"""

from robustline.doe.regression.choice import ModelChoice, choose_equation
from robustline.doe.regression.combined import NoiseModel, noise_model
from robustline.doe.regression.equation import Equation, FittedValue
from robustline.doe.regression.fitting import fit_equation
from robustline.doe.regression.grouping import lay_out
from robustline.doe.regression.layout import RunLayout
from robustline.doe.regression.models import MODELS
from robustline.doe.regression.result import Regression
from robustline.doe.regression.surface import contours, optimum, stationary_point

__all__ = [
    "MODELS",
    "Equation",
    "FittedValue",
    "ModelChoice",
    "NoiseModel",
    "Regression",
    "RunLayout",
    "choose_equation",
    "contours",
    "fit_equation",
    "lay_out",
    "noise_model",
    "optimum",
    "stationary_point",
]
