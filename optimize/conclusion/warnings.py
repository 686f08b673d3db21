"""The warnings that go with a search's result."""

from collections.abc import Iterator, Sequence

from robustline.doe.wording import listing, setting_text, value_text
from robustline.optimize.conclusion.confirmation import ConfirmedScores
from robustline.optimize.conclusion.profiles import ProfilePoint
from robustline.optimize.conclusion.tables import compare
from robustline.optimize.conclusion.winner import Winner
from robustline.optimize.conclusion.wording import figure
from robustline.optimize.engine.state import EVEN_SPLIT, SearchState

# A smaller relative gain is not worth a warning.
_NOTICEABLE = 1e-4
# Among many noisy points a few will look better by chance, so one half-width is not enough.
_HALF_WIDTHS = 2


def search_warnings(
    state: SearchState,
    confirmed: ConfirmedScores,
    winner: Winner | None,
    points: Sequence[ProfilePoint],
) -> tuple[str, ...]:
    """Every warning, each once, the most serious first."""
    if winner is None:
        found = ["No candidate could be evaluated."]
    else:
        found = [*_constraints(state, winner), *_model(winner)]
        found += [*_comparisons(state, confirmed), *better_points(winner, points)]
    return tuple(
        dict.fromkeys([*found, *_failures(state), *_limits(state), *state.journal.warnings])
    )


def _constraints(state: SearchState, winner: Winner) -> Iterator[str]:
    score = winner.score
    widths = score.excess_half_widths
    rows = list(zip(state.problem.constraints, score.excesses, widths, strict=True))
    if broken := [constraint.text for constraint, excess, _ in rows if excess > 0]:
        which = listing(broken, most=4, separator="; ")
        yield f"No feasible candidate was found. The nearest miss breaks {which}."
    for constraint, excess, width in rows:
        certain = abs(excess) >= width  # False too if the width is NaN.
        if not certain:
            yield f"Whether {constraint.text} holds is not certain: its interval spans the bound."


def _model(winner: Winner) -> Iterator[str]:
    for evaluation in winner.evaluations:
        yield from evaluation.warnings
        if not evaluation.converged:
            yield f"The method {evaluation.method!r} did not converge for the winner."


def _comparisons(state: SearchState, confirmed: ConfirmedScores) -> Iterator[str]:
    best, *others = confirmed.ranked
    close = []
    for score in others:
        _, _, distinct = compare(score, best)
        if score.feasible and not distinct:
            close.append(score)
    if close and best.estimate.samples is not None:
        names = [
            setting_text(state.problem.setting(score.candidate), value_text) for score in close
        ]
        which = listing(names, most=4, separator="; ")
        yield f"The winner is not significantly different from {which}."
    for against, score in confirmed.references.items():
        if score.failed:
            yield f"The {against} could not be evaluated, so no gain over it is given."
        elif against == EVEN_SPLIT and score.feasible and not confirmed.front:
            loss, _, distinct = compare(score, best)
            if not best.feasible or (distinct and loss < 0):
                yield f"The {against} does better than the winner of this search."


def better_points(winner: Winner, points: Sequence[ProfilePoint]) -> Iterator[str]:
    """A warning if a profile shows that the winner is not the optimum."""
    simulated = winner.score.estimate.samples is not None
    if simulated and winner.score.excesses.size:
        return  # A point that looks better may only seem to meet a noisy constraint.
    least = _NOTICEABLE * abs(winner.score.values[0])
    better = [
        point
        for point in points
        if point.score.feasible and -point.loss > least + _HALF_WIDTHS * point.half_width
    ]
    if better:
        point = min(better, key=lambda point: point.loss)
        yield (
            f"The winner is not the optimum: {point.input} = {value_text(point.value)} does better "
            f'by {figure(-point.loss)}. Allow a larger budget, or use the strategy "auto".'
        )


def _failures(state: SearchState) -> Iterator[str]:
    for refused, what in ((False, "failed"), (True, "were refused")):
        if count := state.journal.count(refused=refused):
            first = next(
                failure for failure in state.journal.failures if failure.refused == refused
            )
            yield f"{count:,} candidate(s) {what} and count as infeasible. The first: {first.cause}"


def _limits(state: SearchState) -> Iterator[str]:
    if state.budget.timed_out:
        yield "The time limit ended the search, so repeating it may give another answer."
    if any(stage.standings.thinned for stage in state.stages):
        yield "The Pareto front has too many points to keep, so it was thinned."
