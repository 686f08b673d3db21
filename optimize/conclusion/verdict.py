"""What to do with the winner, in the words that experiments use too."""

from dataclasses import dataclass

from robustline.doe import Verdict
from robustline.doe.wording import listing
from robustline.optimize.conclusion.confirmation import ConfirmedScores
from robustline.optimize.conclusion.finalists import certainly_feasible
from robustline.optimize.conclusion.tables import compare
from robustline.optimize.engine.state import CURRENT_SETTING, SearchState
from robustline.optimize.problem.descriptions import all_inputs
from robustline.optimize.problem.problem import CURRENT

_NOT_CONVERGED = "The budget ran out while the search was still improving or exploring."


@dataclass(frozen=True)
class SearchDecision:
    """A verdict with its reasons, the most important first.

    Attributes:
        baseline: The reference that the gain is stated against, if any is a fair one.
        warnings: What the verdict leaves out of account.
    """

    verdict: Verdict
    reasons: tuple[str, ...]
    baseline: str | None
    warnings: tuple[str, ...] = ()


def decide(state: SearchState, confirmed: ConfirmedScores, converged: bool) -> SearchDecision:
    """Judge the confirmed winner."""
    if not confirmed.ranked:
        return SearchDecision(Verdict.INCONCLUSIVE, ("No candidate could be evaluated.",), None)
    baseline = _baseline(confirmed)
    verdict, reason = _verdict(confirmed, baseline)
    reasons = [reason, *_broken_by_current(state, confirmed)]
    if not converged:
        if verdict is Verdict.ADOPT:
            verdict, reasons = Verdict.CONFIRM, reasons[1:]
        reasons.insert(0, f"{_NOT_CONVERGED} A better setting may well exist.")
    return SearchDecision(verdict, tuple(reasons), baseline, _outside(state, confirmed))


def _is_better_outside(confirmed: ConfirmedScores) -> bool:
    current = confirmed.references.get(CURRENT_SETTING)
    if current is None or current.candidate != CURRENT or not current.feasible or confirmed.front:
        return False
    loss, _, distinct = compare(current, confirmed.ranked[0])
    return not confirmed.ranked[0].feasible or (distinct and loss < 0)


def _baseline(confirmed: ConfirmedScores) -> str | None:
    """The first reference that meets the constraints, and does not win by breaking the ranges."""
    for against, score in confirmed.references.items():
        unfair = against == CURRENT_SETTING and _is_better_outside(confirmed)
        if score.feasible and confirmed.ranked[0].feasible and not unfair:
            return against
    return None


def _verdict(confirmed: ConfirmedScores, baseline: str | None) -> tuple[Verdict, str]:
    best = confirmed.ranked[0]
    if not best.feasible:
        return Verdict.INCONCLUSIVE, "No setting that was tried meets the constraints."
    if baseline == CURRENT_SETTING and not confirmed.front:
        current = confirmed.references[baseline]
        loss, _, distinct = compare(current, best)
        if current.candidate == best.candidate:
            return Verdict.ADOPT, "This is the current setting, and no better one was found."
        if not distinct:
            return Verdict.INCONCLUSIVE, "It is not clearly better than the current setting."
        if loss < 0:
            return Verdict.REJECT, "The current setting is better. Keep it."
    if not certainly_feasible(best):
        return Verdict.CONFIRM, "It is not certain to meet the constraints."
    if best.exact:
        return Verdict.ADOPT, "It was evaluated exactly."
    if best.estimate.samples is None:
        return Verdict.CONFIRM, "Its values are approximate."
    return Verdict.ADOPT, "It was confirmed on fresh random numbers."


def _broken_by_current(state: SearchState, confirmed: ConfirmedScores) -> list[str]:
    current = confirmed.references.get(CURRENT_SETTING)
    if current is None or current.failed or current.feasible:
        return []
    pairs = zip(state.problem.constraints, current.excesses, strict=True)
    broken = [constraint.text for constraint, excess in pairs if excess > 0]
    return [f"The current setting breaks {listing(broken, most=4, separator='; ')}."]


def _outside(state: SearchState, confirmed: ConfirmedScores) -> tuple[str, ...]:
    if not _is_better_outside(confirmed):
        return ()
    problem = state.problem
    outside = state.space.outside(all_inputs(problem.evaluator, problem.setting(CURRENT)))
    why = listing(outside, most=4, separator="; ") or "it differs in an input that does not vary"
    return (
        f"The current setting is outside the search: {why}. Its value is better than the winner's, "
        "so keep it if it is still allowed, or widen the ranges.",
    )
