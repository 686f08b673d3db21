"""Which candidates are confirmed, and which of them wins."""

from collections.abc import Sequence

from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.scores import Score, rank
from robustline.optimize.engine.standings import Standings, compromise, thin
from robustline.optimize.engine.state import SearchState
from robustline.optimize.spaces.space import Candidate

# Enough points to draw a Pareto front.
FRONT_POINTS = 40
# A relative difference this small comes from rounding, even between exact values.
_ROUNDING = 1e-12


def list_finalists(state: SearchState, searched: Scorer, count: int) -> list[Candidate]:
    """The front, or else the leaders and the winners of the earlier stages."""
    standings = searched.standings
    if state.finalists:
        return state.finalists[:count]
    if standings.front:
        scores = [compromise(standings.front), *thin(standings.front, count)]
        return list(dict.fromkeys(score.candidate for score in scores))
    earlier = [stage.best for stage in state.stages if stage.best and stage is not searched]
    leaders = [score.candidate for score in standings.leaders]
    if state.needs_seeds:
        leaders = _spread_out(state, searched, count)
    # The two best leaders come first, so that even a short list holds them.
    ordered = [*leaders[:2], *(score.candidate for score in earlier), *leaders[2:]]
    return list(dict.fromkeys(ordered))[:count]


def _spread_out(state: SearchState, searched: Scorer, count: int) -> list[Candidate]:
    """The best that are not neighbours. Those share their luck, so one of them speaks for all."""
    scores = [*searched.standings.leaders, *searched.known.values()]
    ranked = sorted((one for one in scores if one.candidate and not one.failed), key=rank)
    chosen: list[Candidate] = []
    for score in ranked:
        if len(chosen) < count and state.space.is_apart(score.candidate, chosen):
            chosen.append(score.candidate)
    return chosen


def needed_finalists(state: SearchState, searched: Scorer) -> list[Candidate]:
    """The least that must be confirmed: the best candidate, or enough points to draw the front."""
    return list_finalists(state, searched, FRONT_POINTS if searched.standings.front else 1)


def standings_of(state: SearchState, scores: Sequence[Score]) -> Standings:
    standings = Standings(state.space)
    for score in scores:
        standings.add(score)
    # Finalists that are alike may still lie on either side of a constraint.
    standings.leaders = sorted((score for score in scores if not score.failed), key=rank)
    return standings


def winner_first(
    leaders: Sequence[Score], front: list[Score], preferred: Score | None = None
) -> list[Score]:
    """The winner, then the runners-up.

    Args:
        preferred: The best at an earlier ranking. It wins unless another is significantly better,
            or is certainly feasible where it is not.
    """
    if front:
        return [compromise([score for score in front if certainly_feasible(score)] or front)]
    ranked = sorted(
        leaders, key=lambda score: (score.rank.violation, not certainly_feasible(score), score.rank)
    )
    if preferred is None or not preferred.feasible:
        return ranked
    if certainly_feasible(ranked[0]) and not certainly_feasible(preferred):
        return ranked
    behind, width = preferred.estimate.minus(ranked[0].estimate)
    if 0 < behind[0] <= width[0]:
        return [preferred, *(score for score in ranked if score is not preferred)]
    return ranked


def certainly_feasible(score: Score) -> bool:
    """Whether the whole interval of every constraint lies on the right side."""
    return bool((score.excesses + score.excess_half_widths <= 0).all())


def compare(score: Score, best: Score, objective: int = 0) -> tuple[float, float, bool]:
    """A score's loss beyond the winner's, its half-width, and whether it is significant."""
    losses, widths = score.estimate.minus(best.estimate)
    loss, width = float(losses[objective]), float(widths[objective])
    return loss, width, bool(abs(loss) > width + _ROUNDING * abs(best.values[objective]))


def beats(score: Score, other: Score) -> bool:
    """Whether a score is significantly better in some objective, and worse in none."""
    compared = [compare(score, other, index) for index in range(score.objective_count)]
    losses = [loss for loss, _, distinct in compared if distinct]
    return bool(losses) and max(losses) < 0
