"""A decision in sentences."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from robustline.doe.advice.aliases import FULLY
from robustline.doe.advice.evidence import Evidence
from robustline.doe.advice.forecast import Outlook
from robustline.doe.advice.verdict import CLEAR, FRESH_SUPPORT, Decision, Ground, Scoring
from robustline.doe.analysis.coding import Setting
from robustline.doe.wording import STATISTIC_WORDS, listing, setting_text

_MOST_ALIASES = 3
_MOST_ALIASED_FACTORS = 3
# A limit shapes a forecast that reaches this share of it.
_NEAR_LIMIT = 0.95

CONTRADICTED = (
    "The confirmation does not agree with the experiment, so the forecast is from the confirmation "
    "alone. Check that nothing else has changed: repeat an earlier run at the same time."
)


def percent(chance: float) -> str:
    """No forecast is sure, and its draws cannot tell 99.5% from 100%."""
    if chance > 0.99:
        return "over 99%"
    return "under 1%" if chance < 0.01 else f"{chance:.0%}"


def verdict_reason(decision: Decision, scoring: Scoring, *, exact: bool) -> str:
    baseline = "the average run" if scoring.current is None else "the current setting"
    chance = percent(scoring.chance_better(decision.setting))
    odds = f"The chance that it is better than {baseline} is {chance}."
    if decision.ground is Ground.FAILED_CONFIRMATION:
        kept = decision.setting == scoring.current
        instead = "Keep the current setting." if kept else "Use the best run instead."
        failed = setting_text(decision.rejected or {})
        return f"The confirmation at {failed} was clearly no better than {baseline}. {instead}"
    sentences = {
        Ground.CLEAR_GAIN: f"A new run confirmed it, and no other run was clearly better. {odds}",
        Ground.LIKELY_GAIN: f"{odds} No new run has confirmed it yet.",
        Ground.NO_CLEAR_GAIN: f"The runs do not show a clear gain. {odds}",
        Ground.CONTRADICTION: "Only the confirmation shows a gain. The process may have shifted.",
        Ground.OFF_TARGET: "The best setting that was found does not reach the target.",
        Ground.ALREADY_CURRENT: "No setting was found that is better than the current one.",
    }
    if exact:
        sentences |= {
            Ground.CLEAR_GAIN: f"This is the best setting evaluated, and better than {baseline}.",
            Ground.WEAK_CONFIRMATION: f"No evaluated setting is better than {baseline}.",
        }
    elif decision.ground is Ground.WEAK_CONFIRMATION:
        return _weak_confirmation(scoring, decision.setting, odds)
    return sentences[decision.ground]


def _weak_confirmation(scoring: Scoring, setting: Setting, odds: str) -> str:
    """Which of the two conditions for adopting is not met."""
    if scoring.chance_better(setting) < CLEAR:
        return f"Even with the confirmation, the gain is not sure. {odds}"
    # Rounded down, so that a chance just under the limit is not shown as the limit.
    support = percent(math.floor(100 * (scoring.fresh_support(setting) or 0.0)) / 100)
    return (
        f"{odds} But by the confirmation alone, that chance is {support}, and {FRESH_SUPPORT:.0%} "
        "is needed to adopt it."
    )


def miss_reason(evidence: Evidence, outlook: Outlook) -> str:
    criterion, target = evidence.criterion, evidence.analysis.response.target
    level, sd = outlook.expected[criterion.level], outlook.expected["sd"] / criterion.miss_scale
    miss = float(criterion.miss(np.array(level)))
    spreads = f", or {miss / sd:.2g} standard deviations" if sd and miss < 99 * sd else ""
    text = f"Its {criterion.level} misses the target of {target:g} by about {miss:.3g}{spreads}."
    levels = evidence.experiment.runs.statistics[criterion.level]
    if levels.min() < target < levels.max():
        return f"{text} The runs lie on both sides, so a value between two levels may reach it."
    return f"{text} Every run lies on the same side, so try wider levels."


def moved_reason(*, followed: bool) -> str:
    """Why the advised setting is not the one that was confirmed."""
    if followed:
        return (
            "That confirmation was worse than expected, so the advice has moved to another setting."
        )
    return "That confirmation was made at a different setting."


def limit_reason(evidence: Evidence, outlook: Outlook) -> Iterator[str]:
    top = evidence.criterion.guessed_top
    if top and outlook.interval(evidence.criterion.level)[1] >= _NEAR_LIMIT * top:
        yield (
            f"The name {evidence.analysis.response.title} suggests that it cannot be above "
            f"{top:g}. If it can, give its unit."
        )


def comparison_reason(evidence: Evidence, best_run: Setting) -> Iterator[str]:
    """What each confirmation gave, beside what the best run gave."""
    criterion = evidence.criterion
    names = dict.fromkeys([criterion.level, evidence.analysis.response.rule.statistic])
    own = [evidence.key(s) == evidence.key(best_run) for s in evidence.experiment.settings]
    best = evidence.experiment.runs.statistics[own]
    for batch in evidence.fresh:
        fresh = batch.runs.statistics
        gave = [
            listing(f"{STATISTIC_WORDS[name]} {table[name].mean():.4g}" for name in names)
            for table in (fresh, best)
        ]
        where = setting_text(evidence.control(batch.settings[0]))
        yield f"The confirmation at {where} gave {gave[0]}. The best run gave {gave[1]}."


def alias_reasons(shares: Mapping[str, Mapping[str, float]]) -> Iterator[str]:
    full = {
        name: [pair for pair, share in own.items() if share >= FULLY]
        for name, own in shares.items()
    }
    confounded = [name for name in shares if full[name]]
    clauses = [f"{name} with {listing(full[name], most=_MOST_ALIASES)}" for name in confounded]
    if clauses:
        text = listing(clauses, most=_MOST_ALIASED_FACTORS, separator="; ")
        yield f"These effects are fully confounded with interactions: {text}."
    if partly := [name for name in shares if shares[name] and not full[name]]:
        verb = "are" if len(partly) > 1 else "is"
        yield f"{listing(partly)} {verb} partially confounded with interactions."
