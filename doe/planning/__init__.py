"""Planning an experiment: the array, the columns, the noise, and the readings to take."""

from robustline.doe.planning.centers import with_center_points
from robustline.doe.planning.crossing import cross, randomize
from robustline.doe.planning.design import Design, Plan
from robustline.doe.planning.noise import Normal, Uniform, compound_noise, latin_hypercube
from robustline.doe.planning.optimal import optimal_plan
from robustline.doe.planning.planner import plan
from robustline.doe.planning.surfaces import surface_plan
from robustline.doe.planning.tolerance import Tolerance

__all__ = [
    "Design",
    "Normal",
    "Plan",
    "Tolerance",
    "Uniform",
    "compound_noise",
    "cross",
    "latin_hypercube",
    "optimal_plan",
    "plan",
    "randomize",
    "surface_plan",
    "with_center_points",
]
