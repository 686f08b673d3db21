"""How the advice has moved from round to round."""

from collections.abc import Iterator
from dataclasses import dataclass

from robustline.doe.advice.adviser import Adviser
from robustline.doe.analysis.coding import Setting
from robustline.doe.analysis.prediction import Interval
from robustline.doe.errors import DesignError


@dataclass(frozen=True, kw_only=True)
class RoundOutcome:
    """The advice as it stood after one round.

    Attributes:
        runs: How many runs had a result by then.
        statistic: What `expected` and `interval` are of.
    """

    round: int
    runs: int
    setting: Setting
    statistic: str
    expected: float
    interval: Interval


def round_outcomes(adviser: Adviser) -> Iterator[RoundOutcome]:
    """One for each round, if there are several. The last is the advice itself."""
    evidence = adviser.evidence
    rounds = evidence.round_of_runs[evidence.experiment.runs.members]
    last = evidence.last_round
    for number in range(last + 1) if last else ():
        try:
            then = adviser
            if number < last:
                then = adviser.on_readings(evidence.experiment.readings[rounds <= number])
        except DesignError:  # The first rounds alone may have too few results.
            continue
        setting, rule = then.decision.setting, then.response.rule
        outlook = then.forecast.at(setting)
        # A goal that is about spread shows its progress in S/N, and the others in their own unit.
        statistic = "sn" if rule.takes_target else then.evidence.criterion.level
        yield RoundOutcome(
            round=number + 1,
            runs=then.evidence.analysis.main.fit.matrix.rows,
            setting=setting,
            statistic=statistic,
            expected=outlook.expected[statistic],
            interval=outlook.interval(statistic),
        )
