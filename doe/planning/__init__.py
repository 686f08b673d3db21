"""Planning an experiment: the array, the columns, the noise, and the readings to take."""

from robustline.doe.planning.crossing import cross, randomize
from robustline.doe.planning.design import Design, Plan
from robustline.doe.planning.noise import Normal, Uniform, compound_noise, latin_hypercube
from robustline.doe.planning.planner import plan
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
    "plan",
    "randomize",
]
