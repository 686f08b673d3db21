"""Robust design: factors, arrays, crossing, S/N ratios, ANOVA and prediction."""

from robustline.doe.errors import DesignError
from robustline.doe.factors import Factor, Level
from robustline.doe.roles import Roles

__all__ = ["DesignError", "Factor", "Level", "Roles"]
