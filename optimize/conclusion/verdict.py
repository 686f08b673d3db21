"""What to do with the winner, in the words that experiments use too."""

from collections.abc import Iterator
from dataclasses import dataclass

from robustline.doe import Verdict
from robustline.doe.wording import listing
from robustline.optimize.conclusion.confirmation import ConfirmedScores
from robustline.optimize.conclusion.finalists import beats, certainly_feasible
from robustline.optimize.engine.scores import Score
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
    verdict, reason = _verdict(confirmed)
    doubts = []
    if not converged:
        doubts.append(f"{_NOT_CONVERGED} A better setting may well exist.")
    if confirmed.ranked[0].candidate in state.journal.failed_on_a_seed:
        doubts.append("The model failed on some seeds at this setting. The values leave those out.")
    if doubts and verdict is Verdict.ADOPT:
        verdict, reasons = Verdict.CONFIRM, doubts
    else:
        reasons = [*doubts, reason]
    reasons += _broken_by_current(state, confirmed)
    return SearchDecision(verdict, tuple(reasons), _baseline(confirmed), _outside(state, confirmed))


def _is_better_outside(confirmed: ConfirmedScores) -> bool:
    current, best = confirmed.references.get(CURRENT_SETTING), confirmed.ranked[0]
    if current is None or current.candidate != CURRENT or not current.feasible:
        return False
    return not best.feasible or beats(current, best)


def _baseline(confirmed: ConfirmedScores) -> str | None:
    """The first reference that meets the constraints, and does not win by breaking the ranges."""
    for against, score in confirmed.references.items():
        unfair = against == CURRENT_SETTING and _is_better_outside(confirmed)
        if score.feasible and confirmed.ranked[0].feasible and not unfair:
            return against
    return None


def _verdict(confirmed: ConfirmedScores) -> tuple[Verdict, str]:
    best = confirmed.ranked[0]
    if not best.feasible:
        return Verdict.INCONCLUSIVE, "No setting that was tried meets the constraints."
    current = confirmed.references.get(CURRENT_SETTING)
    if current and (decided := _against_current(current, best)):
        return decided
    if not certainly_feasible(best):
        return Verdict.CONFIRM, "It is not certain to meet the constraints."
    if best.exact:
        return Verdict.ADOPT, "It was evaluated exactly."
    if best.estimate.samples is None:
        return Verdict.CONFIRM, "Its values are approximate."
    return Verdict.ADOPT, "It was confirmed on fresh random numbers."


def _against_current(current: Score, best: Score) -> tuple[Verdict, str] | None:
    """The verdict, unless the winner beats the current setting or that is clearly infeasible."""
    if current.failed or (current.excesses > current.excess_half_widths).any():
        return None
    is_same, is_better = current.candidate == best.candidate, beats(current, best)
    # On a Pareto front, a setting that is better in one objective and worse in another is no rival.
    if not is_same and not is_better and (beats(best, current) or best.objective_count > 1):
        return None
    if not certainly_feasible(current):
        return Verdict.CONFIRM, (
            "No setting is clearly better than the current one, but that is not certain to meet "
            "the constraints."
        )
    if is_same:
        return Verdict.ADOPT, "This is the current setting, and no better one was found."
    if not is_better:
        return Verdict.INCONCLUSIVE, "It is not clearly better than the current setting."
    if current.candidate == CURRENT:
        return Verdict.CONFIRM, "The current setting is better, but lies outside the ranges."
    return Verdict.REJECT, "The current setting is better."


def _broken_by_current(state: SearchState, confirmed: ConfirmedScores) -> Iterator[str]:
    current = confirmed.references.get(CURRENT_SETTING)
    if current is None or current.failed:
        return
    rows = zip(state.problem.constraints, current.excesses, current.excess_half_widths, strict=True)
    if broken := [constraint.text for constraint, excess, width in rows if excess > width]:
        yield f"The current setting breaks {listing(broken, most=4, separator='; ')}."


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
