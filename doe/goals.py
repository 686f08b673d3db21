"""What is wanted of a response, and the statistic by which each goal judges a run."""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from difflib import get_close_matches
from enum import Enum, auto
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from robustline.doe import losses, process_ratios, ratios
from robustline.doe.errors import DesignError
from robustline.doe.factors import Level
from robustline.doe.losses import Loss, LossFormula
from robustline.doe.process_ratios import ProcessRatio
from robustline.doe.ratios import Floats, SignalLine


class Scale(Enum):
    """The values that a goal's readings can take."""

    ANY = auto()
    NON_NEGATIVE = auto()
    SHARE = auto()
    """From 0 to 1."""
    CATEGORIES = auto()


class Basis(Enum):
    """What the numbers in a response's column are."""

    READINGS = auto()
    SUMMARIES = auto()
    """Stand-ins that have each run's mean, spread and count. No single one was measured."""
    UNCOUNTED = auto()
    """Two stand-ins with each run's mean and spread, where the count is not known."""


@dataclass(frozen=True)
class Goal:
    """One way to judge a run. Other code reads these traits, and never a goal's name.

    Attributes:
        ratio: The S/N ratio of a run's readings, for a static goal.
        line_ratio: The S/N ratio of a run's fitted line, for a dynamic goal.
        process_ratio: The same ratio from a mean and a spread. Without it, a forecast models the
            ratio itself and gives no mean.
        statistic: The per-run statistic that decides the best levels.
        sign: 1 if more of that statistic is better, −1 if less.
        adjusts: The statistic that two-step optimisation brings to the target, if any.
        needs_target: Whether `ratio` takes the readings' deviations from a target.
        needs_readings: Whether `ratio` depends on more than the readings' mean, spread and count.
        ideal: The best reading, `math.inf` or `-math.inf`, where no target says it.
        spread_power: The power with which it assumes that spread grows with the mean, if any.
        loss: How the quality loss follows from its statistics. Without it, a loss is refused.
    """

    meaning: str
    formula: str
    ratio: Callable[[Floats], float] | None = None
    _: KW_ONLY
    line_ratio: Callable[[SignalLine], float] | None = None
    process_ratio: ProcessRatio | None = None
    statistic: str = "sn"
    sign: int = 1
    adjusts: str | None = None
    needs_target: bool = False
    needs_readings: bool = False
    ideal: float | None = None
    scale: Scale = Scale.ANY
    spread_power: int | None = None
    loss: LossFormula | None = None

    @property
    def takes_target(self) -> bool:
        return self.needs_target or self.adjusts is not None

    @property
    def is_ordinal(self) -> bool:
        return self.scale is Scale.CATEGORIES

    def takes(self, option: str) -> bool:
        """Whether an option of `Response` means anything for this goal."""
        return {
            "target": self.takes_target,
            "line": self.line_ratio is not None,
            "categories": self.is_ordinal,
            "loss": self.loss is not None,
        }.get(option, True)


GOALS: Mapping[str, Goal] = MappingProxyType(
    {
        "larger": Goal(
            "larger is better",
            "S/N = −10 log₁₀(Σ(1/y²)/n)",
            ratios.larger,
            process_ratio=process_ratios.larger,
            needs_readings=True,
            ideal=math.inf,
            scale=Scale.NON_NEGATIVE,
            loss=losses.from_reciprocal,
        ),
        "smaller": Goal(
            "smaller is better",
            "S/N = −10 log₁₀(Σy²/n)",
            ratios.smaller,
            process_ratio=process_ratios.smaller,
            ideal=-math.inf,
            scale=Scale.NON_NEGATIVE,
            loss=losses.from_deviation,
        ),
        "nominal": Goal(
            "nominal is best",
            "S/N = 10 log₁₀(ȳ²/s²)",
            ratios.nominal,
            process_ratio=process_ratios.nominal,
            adjusts="mean",
            scale=Scale.NON_NEGATIVE,
            spread_power=1,
            loss=losses.from_mean_and_spread,
        ),
        "nominal-adjusted": Goal(
            "nominal is best, adjusted",
            "S/N = 10 log₁₀((ȳ² − s²/n)/s²)",
            ratios.nominal_adjusted,
            process_ratio=process_ratios.nominal,
            adjusts="mean",
            scale=Scale.NON_NEGATIVE,
            spread_power=1,
            loss=losses.from_mean_and_spread,
        ),
        "nominal-variance": Goal(
            "nominal is best, by variance alone",
            "S/N = −10 log₁₀(s²)",
            ratios.nominal_variance,
            process_ratio=process_ratios.nominal_variance,
            adjusts="mean",
            spread_power=0,
            loss=losses.from_mean_and_spread,
        ),
        "target": Goal(
            "on target",
            "S/N = −10 log₁₀(Σ(y − T)²/n)",
            ratios.on_target,
            process_ratio=process_ratios.on_target,
            needs_target=True,
            loss=losses.from_deviation,
        ),
        "fraction": Goal(
            "fraction defective",
            "S/N = −10 log₁₀(p/(1 − p))",
            ratios.fraction,
            process_ratio=process_ratios.fraction,
            ideal=-math.inf,
            scale=Scale.SHARE,
        ),
        "dynamic": Goal(
            "follows the signal",
            "S/N = 10 log₁₀(β²/MSE)",
            line_ratio=ratios.dynamic,
            process_ratio=process_ratios.nominal,
            adjusts="slope",
        ),
        "dynamic-adjusted": Goal(
            "follows the signal, adjusted",
            "S/N = 10 log₁₀((β² − MSE/r)/MSE)",
            line_ratio=ratios.dynamic_adjusted,
            process_ratio=process_ratios.nominal,
            adjusts="slope",
        ),
        "ordinal": Goal(
            "ordered categories",
            "grade = the mean category number, 1 being the best",
            statistic="grade",
            sign=-1,
            ideal=-math.inf,
            scale=Scale.CATEGORIES,
        ),
        "maximize": Goal(
            "highest mean", "the mean of each run, with no S/N", statistic="mean", ideal=math.inf
        ),
        "minimize": Goal(
            "lowest mean",
            "the mean of each run, with no S/N",
            statistic="mean",
            sign=-1,
            ideal=-math.inf,
        ),
        "sn": Goal("highest S/N", "the S/N ratios as given", ideal=math.inf),
    }
)


def goals_that_take(option: str) -> tuple[str, ...]:
    """The names of the goals for which an option of `Response` means something."""
    return tuple(name for name, goal in GOALS.items() if goal.takes(option))


@dataclass(frozen=True)
class Response:
    """A column of readings and what is wanted of it.

    Attributes:
        name: The name of its column.
        goal: What is wanted of it, such as "smaller", "larger", "nominal" or "dynamic".
        target: The wanted value, or for a dynamic goal the wanted slope.
        line: A dynamic goal's fit: "zero", "free", a (signal, response) point to pass through, or
            (signal,) for each run's own mean at that signal.
        categories: An ordinal response's categories, best first.
        loss: Its quality loss function, if it has one.
        weight: Its importance in a compromise between several responses.
        unit: The unit of its readings, for reports.
        label: What people call it, where that is not the name of its column.
        limits: Where its desirability reaches 0 and 1. With a target, it is 0 at both.
        basis: Whether its column holds readings, or stand-ins for them.

    Example:
        >>> diameter = Response("diameter", "nominal", target=10.0, unit="mm")
        >>> round(diameter.sn([9, 10, 11]), 1)
        20.0
    """

    name: str
    goal: str
    _: KW_ONLY
    target: float | None = None
    line: str | tuple[float, ...] = "zero"
    categories: tuple[Level, ...] = ()
    loss: Loss | None = None
    weight: float = 1.0
    unit: str = ""
    label: str = ""
    limits: tuple[float, float] | None = None
    basis: Basis = Basis.READINGS

    def __post_init__(self) -> None:
        if self.goal not in GOALS:
            nearest = get_close_matches(self.goal.lower(), GOALS, n=1)
            hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
            raise DesignError(
                f"There is no goal {self.goal!r}. {hint}Goals: {', '.join(GOALS)}.",
                goals=tuple(nearest),
            )
        self._check_target()
        self._check_loss()
        self._check_limits()
        if isinstance(self.line, str) and self.line not in ("zero", "free"):
            raise self._error("needs the line 'zero', 'free' or a reference point")
        if not isinstance(self.line, str) and len(self.line) not in (1, 2):
            raise self._error("needs a reference signal, with or without its response")
        if self.line != "zero" and not self.rule.takes("line"):
            raise self._error("fits no line", instead=goals_that_take("line"))
        if self.categories and not self.rule.takes("categories"):
            raise self._error("has no categories", instead=goals_that_take("categories"))
        if not 0 < self.weight < math.inf:
            raise self._error("needs a weight above 0")

    def _check_target(self) -> None:
        if self.target is None:
            if self.rule.needs_target:
                raise self._error("needs a target", needs=("target", ...))
        elif not self.rule.takes_target:
            raise self._error("takes no target", instead=goals_that_take("target"))
        elif not math.isfinite(self.target):
            raise self._error("needs a finite target")

    def _check_limits(self) -> None:
        if self.limits is None:
            return
        low, high = self.limits
        if not -math.inf < low < high < math.inf:
            raise self._error(f"needs two limits with the lower one first, not {low:g}, {high:g}")
        if self.target is not None and not low < self.target < high:
            raise self._error(f"needs its target between its limits, {low:g} and {high:g}")

    def _check_loss(self) -> None:
        if self.loss and not self.rule.takes("loss"):
            raise self._error("has no quality loss", instead=goals_that_take("loss"))
        if self.loss and self.rule.takes_target and self.target is None:
            raise self._error("needs a target for its quality loss", needs=("target", ...))

    def _error(
        self, problem: str, instead: tuple[str, ...] = (), needs: tuple[str, object] | None = None
    ) -> DesignError:
        remedy = f" Use one of these goals: {', '.join(instead)}." if instead else ""
        message = f"Response {self.name!r} with goal {self.goal!r} {problem}.{remedy}"
        return DesignError(message, goals=instead, needs=needs)

    @property
    def rule(self) -> Goal:
        """The definition of its goal."""
        return GOALS[self.goal]

    @property
    def title(self) -> str:
        """Its name in sentences."""
        return self.label or self.name

    def pivot(self, signal: Floats) -> float:
        """The signal about which a dynamic goal's line turns."""
        if isinstance(self.line, str):
            return float(signal.mean()) if self.line == "free" else 0.0
        return self.line[0]

    @property
    def ideal(self) -> float | None:
        """The best reading: the target, or an infinity. None if the goal does not say."""
        return self.target if self.rule.takes_target else self.rule.ideal

    def loss_at(self, values: Mapping[str, float]) -> float | None:
        """The expected quality loss per unit at these statistics, if it has a loss function."""
        if self.loss is None or self.rule.loss is None:
            return None
        tolerances = self.rule.loss(values, self.target or 0.0, self.loss.tolerance)
        return self.loss.cost * tolerances * tolerances

    def sn(self, readings: ArrayLike) -> float:
        """The static S/N ratio of one run's readings."""
        y = np.asarray(readings, dtype=float).ravel()
        if self.rule.ratio is None:
            raise DesignError(f"Goal {self.goal!r} has no static S/N ratio.")
        if not len(y) or not np.isfinite(y).all():
            raise DesignError("An S/N ratio needs readings, and all of them finite.")
        if self.basis is Basis.UNCOUNTED and self.rule.process_ratio:
            mean, sd = y.mean(keepdims=True), ratios.standard_deviation(y)
            # Without the count, the spread is taken to be that of the process.
            highest = 1 if self.rule.scale is Scale.SHARE else math.inf
            if sd > 0 and (self.rule.scale is Scale.ANY or 0 < mean[0] < highest):
                return float(self.rule.process_ratio(mean, np.array([sd]), self.target or 0.0)[0])
        return self.rule.ratio(y - (self.target or 0) if self.rule.needs_target else y)


def sn_ratio(readings: ArrayLike, goal: str, *, target: float | None = None) -> float:
    """The signal-to-noise (S/N) ratio of one run's readings, for a goal that has no signal.

    Args:
        readings: The readings of the run.
        goal: Such as "smaller", "larger" or "nominal".
        target: The wanted value, for the goal "target".

    Returns:
        The ratio in decibels. Higher is better.

    Example:
        >>> round(sn_ratio([9, 10, 11], "nominal"), 1)
        20.0
    """
    return Response("y", goal, target=target).sn(readings)
