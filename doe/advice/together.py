"""Advice for several responses together."""

from collections.abc import Sequence

import numpy as np

from robustline.doe.advice.adviser import (
    Adviser,
    ResponseScoring,
    decide_among_evaluated,
    statistics_shown,
)
from robustline.doe.advice.choice import tuned
from robustline.doe.advice.evaluated import EvaluatedForecast
from robustline.doe.advice.forecast import SCORE, interval_of, unpaired
from robustline.doe.advice.influence import influence
from robustline.doe.advice.reasons import moved_reason, verdict_reason
from robustline.doe.advice.result import JointAdvice
from robustline.doe.advice.verdict import (
    LIKELY,
    Decision,
    Scoring,
    clearly_better_run,
    decide,
    is_as_good,
    rejection,
)
from robustline.doe.analysis.coding import Setting
from robustline.doe.analysis.compromise import Compromise, compromise, joint_score
from robustline.doe.ratios import Floats
from robustline.doe.wording import listing, setting_text

# On the scale from the worst run to the best setting. It matches that of a single response.
_NEGLIGIBLE = 0.01
_ROUNDING = 1e-9


def unaffected(advisers: Sequence[Adviser]) -> list[str]:
    """The responses that no factor is likely to affect; none, if that holds for them all."""
    names = [a.response.name for a in advisers if not a.before.has_effects]
    return names if len(names) < len(advisers) else []


def compromise_of(advisers: Sequence[Adviser]) -> Compromise:
    """The compromise, in which the noise of an unaffected response has no say."""
    return compromise([a.evidence.analysis for a in advisers], ignore=unaffected(advisers))


class JointScoring(Scoring):
    """The weighted geometric mean of the responses' scores, each from 0 to 1.

    The ends are the worst run and the response's own proposal, as they were expected before any
    confirmation, so that a confirmation cannot move the yardstick.

    Attributes:
        was_searched: Whether the compromise was found by this score, and needs no more tuning.
    """

    was_searched = False

    def __init__(self, advisers: Sequence[Adviser]) -> None:
        self._advisers = advisers
        self._parts: list[ResponseScoring] = [adviser.scoring for adviser in advisers]
        self._weights = [adviser.response.weight for adviser in advisers]
        self.current = advisers[0].current
        self.exact = all(
            isinstance(a.forecast, EvaluatedForecast) and not a.forecast.is_simulated
            for a in advisers
        )
        self.negligible = _ROUNDING if self.exact else _NEGLIGIBLE
        first = advisers[0].evidence
        shared = set.intersection(*(set(map(first.key, a.evidence.ranked_runs)) for a in advisers))
        runs = [run for run in first.ranked_runs if first.key(run) in shared] or first.ranked_runs
        self._ends = []
        for adviser in advisers:
            scores = adviser.before.forecast.expected_scores(
                [*runs, adviser.before.decision.setting]
            )
            self._ends.append((scores.min(), np.ptp(scores) or 1.0))
        of_runs = self.expected_scores(runs)
        self.runs = [runs[at] for at in np.argsort(-of_runs, kind="stable")]
        self._average = float(of_runs.mean())

    def expected_scores(self, settings: Sequence[Setting]) -> Floats:
        return self._joined([part.forecast.expected_scores(settings) for part in self._parts])

    def fitted_scores(self, settings: Sequence[Setting]) -> Floats:
        """By the fitted forecasts alone, which is quick for settings that were not evaluated."""
        return self._joined([own.fitted.expected_scores(settings) for own in self._advisers])

    def expected_gain(self, setting: Setting) -> float:
        baseline = (
            self._average if self.current is None else self.expected_scores([self.current])[0]
        )
        return float(self.expected_scores([setting])[0] - baseline)

    def scores(self, setting: Setting | None) -> Floats:
        draws = self._joined(unpaired([part.scores(setting) for part in self._parts]))
        if setting is not None:
            return draws
        # The mean of the runs' joint scores, with the uncertainty of the responses' averages.
        centres = [np.array([part.outlook(None).expected[SCORE]]) for part in self._parts]
        return draws - self._joined(centres) + self._average

    def fresh_scores(self, setting: Setting) -> Floats | None:
        each = [part.fresh_scores(setting) for part in self._parts]
        known = [own for own in each if own is not None]
        return self._joined(unpaired(known)) if len(known) == len(each) else None

    def on_target(self, setting: Setting) -> bool | None:
        answers = [part.on_target(setting) for part in self._parts]
        return None if set(answers) == {None} else False not in answers

    def _joined(self, scores: Sequence[Floats]) -> Floats:
        scaled = [(own - low) / span for own, (low, span) in zip(scores, self._ends, strict=True)]
        return joint_score(scaled, self._weights)


def worth_evaluating_together(
    advisers: Sequence[Adviser], found: Compromise, kind: type[JointScoring] = JointScoring
) -> list[Setting]:
    """The compromise, what improves on it, and the run that is best for all responses together."""
    counted = _counted(advisers, found)
    scoring, setting = kind(counted), _whole_setting(counted, found)
    return [setting, _with_targets(counted, scoring, setting), scoring.runs[0]]


def corrections_together(advisers: Sequence[Adviser]) -> list[Setting]:
    """A setting to evaluate next, if the best one so far misses a target."""
    if not any(own.evidence.criterion.has_target for own in advisers):
        return []
    found = compromise_of(advisers)
    counted = _counted(advisers, found)
    scoring = JointScoring(counted)
    best = _decision(counted, scoring, _whole_setting(counted, found)).setting
    return [_climbed(counted, scoring, best)] if scoring.on_target(best) is False else []


def _counted(advisers: Sequence[Adviser], found: Compromise) -> list[Adviser]:
    return [own for own in advisers if own.response.name not in found.ignored]


def _whole_setting(advisers: Sequence[Adviser], found: Compromise) -> Setting:
    """The compromise may lack a factor that some response has not fitted, or be forbidden."""
    first = advisers[0]
    setting = first.evidence.control({**first.before.decision.setting, **found.setting})
    if setting not in first.evidence.forbidden:
        return setting
    scoring = JointScoring([adviser.before for adviser in advisers])
    rivals = [scoring.runs[0], *(adviser.before.proposal for adviser in advisers)]
    return rivals[int(scoring.expected_scores(rivals).argmax())]


def joint_advice(
    advisers: Sequence[Adviser], found: Compromise, kind: type[JointScoring] = JointScoring
) -> JointAdvice:
    """The verdict on the compromise."""
    counted = _counted(advisers, found)
    scoring = kind(counted)
    decision = _decision(counted, scoring, _whole_setting(counted, found))
    setting = decision.setting
    reasons = [verdict_reason(decision, scoring, exact=scoring.exact)]
    if missing := [a.response.title for a in counted if a.scoring.on_target(setting) is False]:
        reasons.append(f"It is off target for {listing(missing)}.")
    confirmed = scoring.fresh_scores(setting) is not None
    was_tried = counted[0].evidence.noise is None and counted[0].confirmed
    if was_tried and not confirmed and not decision.rejected:
        reasons.append(moved_reason(followed=False))
    if ignored := [a.response.title for a in advisers if a not in counted]:
        reasons.append(
            f"No factor clearly affects {listing(ignored)}, so it is left out of the compromise."
        )
    expected, intervals = {}, {}
    for adviser in advisers:
        outlook, name = adviser.forecast.at(setting), adviser.response.name
        shown = statistics_shown(adviser.evidence, outlook)
        expected[name] = {statistic: outlook.expected[statistic] for statistic in shown}
        intervals[name] = {statistic: outlook.interval(statistic) for statistic in shown}
    gain = scoring.expected_gain(setting)
    return JointAdvice(
        setting=setting,
        verdict=decision.verdict,
        reasons=tuple(reasons),
        expected=expected,
        intervals=intervals,
        baseline="average" if scoring.current is None else "current",
        gain=gain,
        gain_interval=interval_of(scoring.gains(setting), gain),
        chance_better=scoring.chance_better(setting),
        best_run=scoring.runs[0],
        on_target=scoring.on_target(setting),
        rejected=decision.rejected,
        confirmed=confirmed,
    )


def _decision(advisers: Sequence[Adviser], scoring: JointScoring, setting: Setting) -> Decision:
    forecasts = [a.forecast for a in advisers if isinstance(a.forecast, EvaluatedForecast)]
    if forecasts:
        known = [s for s in forecasts[0].settings if all(own.knows(s) for own in forecasts)]
        if known:
            order = np.argsort(-scoring.expected_scores(known), kind="stable")
            return decide_among_evaluated(scoring, [known[at] for at in order], setting)
    before = [adviser.before for adviser in advisers]
    promising = type(scoring)(before)
    advised = _with_targets(before, promising, setting)
    advised = clearly_better_run(promising, advised) or advised
    free = set.intersection(*(set(influence(own.forecast, advised).free) for own in before))
    bearing = [
        own
        for own in advisers[0].confirmed
        if scoring.fresh_scores(own) is not None
        and (own in (advised, setting) or is_as_good(scoring, own, advised, free))
    ]
    confirmed = bearing[int(scoring.expected_scores(bearing).argmax())] if bearing else advised
    failed = rejection(scoring, confirmed, promising.expected_gain(confirmed))
    return failed or decide(scoring, clearly_better_run(scoring, confirmed) or confirmed)


def _with_targets(advisers: Sequence[Adviser], scoring: JointScoring, setting: Setting) -> Setting:
    """The textbook's compromise may miss a target, or pay more for it than it needs to."""
    if scoring.was_searched or scoring.on_target(setting) is None:
        return setting
    starts = [setting, *(adviser.before.proposal for adviser in advisers)]
    ends = [_climbed(advisers, scoring, start) for start in starts]
    best = ends[int(scoring.fitted_scores(ends).argmax())]
    is_likely = scoring.chance_above(scoring.scores(best) - scoring.scores(setting)) >= LIKELY
    return best if is_likely or scoring.on_target(setting) is False else setting


def _climbed(advisers: Sequence[Adviser], scoring: JointScoring, setting: Setting) -> Setting:
    """Moves one factor at a time: to another level, or to the value that meets a target."""
    evidence = advisers[0].evidence
    factors = evidence.analysis.main.full_fit.matrix.factors
    for _ in range(2 * len(setting)):  # Each factor may change twice, which bounds the time.
        moves: list[Setting] = [
            {**setting, name: level}
            for name in setting.keys() & factors.keys()
            for level in factors[name].levels
        ]
        for own in advisers:
            if own.evidence.criterion.has_target:
                moves += tuned(own.fitted, [setting])
        moves = sorted((own for own in moves if own not in evidence.forbidden), key=setting_text)
        reached, *scores = scoring.fitted_scores([setting, *moves])
        if not moves or max(scores) <= reached + _NEGLIGIBLE:
            break
        setting = moves[int(np.argmax(scores))]
    return setting
