"""What a setting is judged by: its score, which follows from its level and its spread."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robustline.doe import process_ratios
from robustline.doe.goals import Response, Scale
from robustline.doe.ratios import Floats

Statistics = dict[str, Floats]

_PERCENTAGE = re.compile(
    r"%|percent|pct|yield(?![ _-]*(str|point|load|force|moment))|purity|efficiency|accuracy"
    r"|availability|recovery|conversion|수율",
    re.IGNORECASE,
)
_SHARE = re.compile(r"share|fraction|proportion|probability|utili[sz]ation|reliability", re.I)


@dataclass(frozen=True)
class Criterion:
    """How one response judges a setting. A higher score is always better.

    Attributes:
        limits: The lowest and the highest level that is possible.
        miss_scale: What a unit of miss does to a reading: the root mean square of a signal, or 1.
        is_count: Whether the readings are whole numbers from 0, as counts of defects are.
    """

    response: Response
    limits: tuple[float, float]
    miss_scale: float = 1.0
    is_count: bool = False

    @property
    def level(self) -> str:
        """The statistic that says where a setting's readings lie."""
        return level_statistic(self.response)

    @property
    def guessed_top(self) -> float | None:
        """The upper limit, if it comes from the response's name and not from its goal or unit."""
        guessed = self.response.rule.scale not in (Scale.CATEGORIES, Scale.SHARE)
        guessed &= not self.response.unit
        return self.limits[1] if guessed and np.isfinite(self.limits[1]) else None

    @property
    def has_target(self) -> bool:
        return self.response.target is not None

    @property
    def judged_by(self) -> str:
        """The goal's own statistic, or `deviation` if that statistic ignores the target."""
        rule = self.response.rule
        return "deviation" if self.has_target and rule.adjusts else rule.statistic

    def statistics(self, level: Floats, sd: Floats, least: float) -> Statistics:
        """The statistics of processes with these levels and spreads.

        Args:
            least: The S/N ratio is taken at least this far from a limit, where it is infinite.
        """
        found = {self.level: level}
        if ratio := self.response.rule.process_ratio:
            inside = np.clip(level, self.limits[0] + least, self.limits[1] - least)
            found |= {"sd": sd, "sn": ratio(inside, sd, self.response.target or 0.0)}
        return found

    def score(self, statistics: Statistics) -> Floats:
        """With a target, the mean squared deviation from it in decibels; else the statistic."""
        rule = self.response.rule
        if self.judged_by == "deviation":
            miss = self.miss_scale * self.miss(statistics[self.level])
            return process_ratios.on_target(miss, statistics["sd"], 0.0)
        return rule.sign * statistics[rule.statistic]

    def miss(self, level: Floats) -> Floats:
        return np.abs(level - (self.response.target or 0.0))


def level_statistic(response: Response) -> str:
    rule = response.rule
    if rule.line_ratio:
        return "slope"
    return "mean" if rule.process_ratio else rule.statistic


def criterion_for(
    response: Response, readings: Floats, signal: "pd.Series[float] | None"
) -> Criterion:
    """The criterion, with the limits that the goal, the unit and the readings themselves imply."""
    miss_scale = 1.0
    if response.rule.line_ratio and signal is not None:
        values = np.asarray(signal, float)
        miss_scale = float(np.sqrt(np.mean((values - response.pivot(values)) ** 2)))
    readings = readings[~np.isnan(readings)]
    limits = _limits(response, readings)
    is_count = limits == (0, np.inf) and readings.min() == 0 and not (readings % 1).any()
    return Criterion(response, limits, miss_scale, bool(is_count))


def _limits(response: Response, readings: Floats) -> tuple[float, float]:
    scale = response.rule.scale
    if scale is Scale.CATEGORIES:
        return 1.0, float(len(response.categories))
    if scale is Scale.SHARE:
        return 0.0, 1.0
    # A target counts as a reading: it is possible, or nobody would want it.
    known = np.append(readings, [] if response.target is None else response.target)
    if level_statistic(response) != "mean" or known.min() < 0:
        return -np.inf, np.inf
    name = response.unit or response.title
    percentage = _PERCENTAGE.search(name)
    if known.max() <= 1 and (percentage or _SHARE.search(name)) and response.unit != "%":
        return 0.0, 1.0
    return 0.0, 100.0 if percentage and known.max() <= 100 else np.inf
