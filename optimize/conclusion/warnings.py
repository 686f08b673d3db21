"""The warnings that go with a search's result."""

from collections.abc import Iterator, Sequence

from robustline.doe.wording import listing, setting_text, value_text
from robustline.optimize.conclusion.confirmation import ConfirmedScores
from robustline.optimize.conclusion.finalists import beats, compare
from robustline.optimize.conclusion.profiles import ProfilePoint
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
    even = None if confirmed.front else confirmed.references.get(EVEN_SPLIT)
    if even and even.feasible and (not best.feasible or beats(even, best)):
        yield f"The {EVEN_SPLIT} does better than the winner of this search."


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
    journal = state.journal
    for refused in (False, True):
        if count := journal.count(refused=refused):
            first = next(failure for failure in journal.failures if failure.refused == refused)
            yield f"{_failure_text(state, count, refused)} The first cause: {first.cause}"


def _failure_text(state: SearchState, count: int, refused: bool) -> str:
    if not refused and state.needs_seeds:
        return (
            f"The model failed {'once' if count == 1 else f'{count:,} times'}. A candidate counts "
            "as infeasible if it fails on most of its seeds."
        )
    if count == 1:
        return f"1 candidate {'was refused' if refused else 'failed'} and counts as infeasible."
    return (
        f"{count:,} candidates {'were refused' if refused else 'failed'} and count as infeasible."
    )


def _limits(state: SearchState) -> Iterator[str]:
    if state.budget.timed_out:
        yield "The time limit ended the search, so repeating it may give another answer."
    if any(stage.standings.thinned for stage in state.stages):
        yield "The Pareto front has too many points to keep, so it was thinned."
