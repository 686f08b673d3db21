"""The warnings that go with a search's result."""

from collections.abc import Iterator, Sequence

from robustline.doe.wording import listing, setting_text, value_text
from robustline.optimize.conclusion.confirmation import ConfirmedScores
from robustline.optimize.conclusion.profiles import ProfilePoint
from robustline.optimize.conclusion.tables import compare
from robustline.optimize.conclusion.winner import Winner
from robustline.optimize.conclusion.wording import figure
from robustline.optimize.engine.state import SearchState

_NOTICEABLE = 1e-4


def search_warnings(
    state: SearchState,
    confirmed: ConfirmedScores,
    winner: Winner | None,
    points: Sequence[ProfilePoint],
) -> tuple[str, ...]:
    """Every warning, each once, the gravest first."""
    found = ["No candidate could be evaluated."] if winner is None else []
    if winner:
        found += [*_constraints(state, winner), *_model(winner)]
        found += [*_rivals(state, confirmed), *_better_points(winner, points)]
    return tuple(
        dict.fromkeys([*found, *_failures(state), *_limits(state), *state.journal.warnings])
    )


def _constraints(state: SearchState, winner: Winner) -> Iterator[str]:
    score = winner.score
    widths = score.estimate.half_widths[score.objective_count :]
    rows = list(zip(state.problem.constraints, score.excesses, widths, strict=True))
    if broken := [constraint.text for constraint, excess, _ in rows if excess > 0]:
        which = listing(broken, most=4, separator="; ")
        yield f"No feasible candidate was found. The nearest miss breaks {which}."
    for constraint, excess, width in rows:
        if not abs(excess) >= width:
            yield f"Whether {constraint.text} holds is not certain: its interval spans the bound."


def _model(winner: Winner) -> Iterator[str]:
    for evaluation in winner.evaluations:
        yield from evaluation.warnings
        if not evaluation.converged:
            yield f"The method {evaluation.method!r} did not converge for the winner."


def _rivals(state: SearchState, confirmed: ConfirmedScores) -> Iterator[str]:
    best, *others = confirmed.ranked
    close = [score for score in others if score.feasible and not compare(score, best)[2]]
    if close and best.estimate.samples is not None:
        names = [
            setting_text(state.problem.setting(score.candidate), value_text) for score in close
        ]
        yield f"The winner cannot be told from {listing(names, most=4, separator='; ')}."
    for against, score in confirmed.references.items():
        if score.failed:
            yield f"The {against} could not be evaluated, so no gain over it is given."
        elif score.feasible and not confirmed.front:
            loss, _, distinct = compare(score, best)
            if not best.feasible or (distinct and loss < 0):
                yield f"The {against} does better than the winner of this search."


def _better_points(winner: Winner, points: Sequence[ProfilePoint]) -> Iterator[str]:
    """Among many noisy points a few will look better, so ask for twice the half-width."""
    least = _NOTICEABLE * abs(winner.score.values[0])
    unsure = winner.score.estimate.samples is not None
    better = [
        point
        for point in points
        if point.score.feasible and -point.loss > least + 2 * point.half_width
        if not (unsure and point.score.excesses.size)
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
        yield "The time limit ended the search, so another run may give another answer."
    if any(stage.standings.thinned for stage in state.stages):
        yield "The Pareto front has too many points to keep, so it was thinned."
