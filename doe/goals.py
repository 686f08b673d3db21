"""What is wanted of a response, and the statistic by which each goal judges a run."""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from difflib import get_close_matches
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from robustline.doe import ratios
from robustline.doe.errors import DesignError
from robustline.doe.factors import Level
from robustline.doe.ratios import Floats, SignalLine


@dataclass(frozen=True)
class Goal:
    """One way to judge a run.

    Attributes:
        ratio: The S/N ratio of a run's readings, for a static goal.
        line_ratio: The S/N ratio of a run's fitted line, for a dynamic goal.
        statistic: The per-run statistic that decides the best levels.
        sign: 1 if more of that statistic is better, −1 if less.
        adjusts: The statistic that two-step optimisation brings to the target, if any.
    """

    meaning: str
    formula: str
    ratio: Callable[[Floats], float] | None = None
    line_ratio: Callable[[SignalLine], float] | None = None
    statistic: str = "sn"
    sign: int = 1
    adjusts: str | None = None

    @property
    def takes_target(self) -> bool:
        return self.adjusts is not None or self.ratio is ratios.on_target

    def takes(self, option: str) -> bool:
        """Whether an option of `Response` means anything for this goal."""
        return {
            "target": self.takes_target,
            "line": self.line_ratio is not None,
            "categories": self.statistic == "grade",
            "loss": self.ratio not in (None, ratios.fraction),
        }.get(option, True)


GOALS: Mapping[str, Goal] = MappingProxyType(
    {
        "larger": Goal("larger is better", "S/N = −10 log₁₀(Σ(1/y²)/n)", ratios.larger),
        "smaller": Goal("smaller is better", "S/N = −10 log₁₀(Σy²/n)", ratios.smaller),
        "nominal": Goal("nominal is best", "S/N = 10 log₁₀(ȳ²/s²)", ratios.nominal, adjusts="mean"),
        "nominal-adjusted": Goal(
            "nominal is best, adjusted",
            "S/N = 10 log₁₀((ȳ² − s²/n)/s²)",
            ratios.nominal_adjusted,
            adjusts="mean",
        ),
        "nominal-variance": Goal(
            "nominal is best, by variance alone",
            "S/N = −10 log₁₀(s²)",
            ratios.nominal_variance,
            adjusts="mean",
        ),
        "target": Goal("on target", "S/N = −10 log₁₀(Σ(y − T)²/n)", ratios.on_target),
        "fraction": Goal("fraction defective", "S/N = −10 log₁₀(p/(1 − p))", ratios.fraction),
        "dynamic": Goal(
            "follows the signal",
            "S/N = 10 log₁₀(β²/MSE)",
            line_ratio=ratios.dynamic,
            adjusts="slope",
        ),
        "dynamic-adjusted": Goal(
            "follows the signal, adjusted",
            "S/N = 10 log₁₀((β² − MSE/r)/MSE)",
            line_ratio=ratios.dynamic_adjusted,
            adjusts="slope",
        ),
        "ordinal": Goal(
            "ordered categories",
            "grade = the mean category number, 1 being the best",
            statistic="grade",
            sign=-1,
        ),
        "maximize": Goal("highest mean", "the mean of each run, with no S/N", statistic="mean"),
        "minimize": Goal(
            "lowest mean", "the mean of each run, with no S/N", statistic="mean", sign=-1
        ),
        "sn": Goal("highest S/N", "the S/N ratios as given"),
    }
)

_LOSS_GOALS = [name for name, goal in GOALS.items() if goal.takes("loss")]


@dataclass(frozen=True)
class Loss:
    """Taguchi's quadratic loss: a unit at `tolerance` costs `cost`.

    The tolerance is a distance from the target, or for `larger` and `smaller` the limit itself.
    """

    cost: float
    tolerance: float

    def __post_init__(self) -> None:
        if not (0 < self.cost < math.inf and 0 < self.tolerance < math.inf):
            raise DesignError("A loss needs a cost and a tolerance that are both above 0.")


@dataclass(frozen=True)
class Response:
    """A column of readings and what is wanted of it.

    Attributes:
        target: The wanted value, or for a dynamic goal the wanted slope.
        line: A dynamic goal's fit: "zero", "free", or a (signal, response) point to pass through.
        categories: An ordinal response's categories, best first.
        weight: Its importance in a compromise between several responses.
    """

    name: str
    goal: str
    _: KW_ONLY
    target: float | None = None
    line: str | tuple[float, float] = "zero"
    categories: tuple[Level, ...] = ()
    loss: Loss | None = None
    weight: float = 1.0
    unit: str = ""

    def __post_init__(self) -> None:
        if self.goal not in GOALS:
            nearest = get_close_matches(self.goal.lower(), GOALS, n=1)
            hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
            raise DesignError(f"There is no goal {self.goal!r}. {hint}Goals: {', '.join(GOALS)}.")
        if problem := self._problem():
            raise DesignError(f"Response {self.name!r} with goal {self.goal!r} {problem}.")

    def _problem(self) -> str | None:
        aims = self.rule.takes_target
        checks = {
            "needs a target": self.goal == "target" and self.target is None,
            "takes no target; use 'target' or 'nominal'": self.target is not None and not aims,
            "needs a finite target": not math.isfinite(self.target or 0),
            f"has no quality loss; these goals do: {', '.join(_LOSS_GOALS)}": (
                self.loss and self.goal not in _LOSS_GOALS
            ),
            "needs a target for its quality loss": self.loss and aims and self.target is None,
            "needs the line 'zero', 'free' or a reference point": (
                isinstance(self.line, str) and self.line not in ("zero", "free")
            ),
            "fits no line; use 'dynamic'": self.line != "zero" and not self.rule.line_ratio,
            "has no categories; use 'ordinal'": self.categories and self.goal != "ordinal",
            "needs a weight above 0": not 0 < self.weight < math.inf,
        }
        return next((problem for problem, found in checks.items() if found), None)

    @property
    def rule(self) -> Goal:
        """The definition of its goal."""
        return GOALS[self.goal]

    def sn(self, readings: ArrayLike) -> float:
        """The static S/N ratio of one run's readings."""
        y = np.asarray(readings, dtype=float).ravel()
        if self.rule.ratio is None:
            raise DesignError(f"Goal {self.goal!r} has no static S/N ratio.")
        if not len(y) or not np.isfinite(y).all():
            raise DesignError("An S/N ratio needs readings, and all of them finite.")
        return self.rule.ratio(y - (self.target or 0) if self.goal == "target" else y)


def sn_ratio(readings: ArrayLike, goal: str, *, target: float | None = None) -> float:
    """The static S/N ratio of one run's readings, in decibels."""
    return Response("y", goal, target=target).sn(readings)
