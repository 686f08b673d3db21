"""Choosing the winner among the finalists, and evaluating it exactly or on fresh random numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robustline.models import Setting
from robustline.optimize.conclusion.precision import Sampling
from robustline.optimize.engine.run import Run
from robustline.optimize.engine.scorer import Scorer, Stage
from robustline.optimize.engine.scores import Score, Standings, compromise, rank, thin
from robustline.optimize.expressions.arithmetic import Array
from robustline.optimize.local.climbing import improve
from robustline.optimize.local.descent import round_cost
from robustline.optimize.local.lattice import Lattice
from robustline.optimize.spaces.space import Candidate

_EXACT_SECONDS = 15.0
_DEAREST_EXACT_SECONDS = 20.0
_BESIDE_EXACT_PRECISION = 0.003
_MOST_POLISHED = 2_000
_RETUNE_SECONDS = 1.5
_RETUNE_STEPS = 8
_SELECTED, _CONFIRMED = 10, 5
_FRONT_POINTS = 40
_MARGINS = (0.0, 1.0, 2.0, 4.0)
"""In half-widths. Between them they give finalists on both sides of a noisy constraint."""


@dataclass(frozen=True)
class Verdict:
    """The confirmed scores.

    Attributes:
        scorer: The one that gave them.
        ranked: The winner, then the runners-up.
        references: The settings that the winner is compared with, by what they are.
    """

    scorer: Scorer
    ranked: Sequence[Score]
    front: Sequence[Score]
    references: dict[str, Score]
    text: str


def confirm(run: Run, searched: Scorer, precision: float | None, *, polish: bool) -> Verdict:
    """Confirm the leaders of the search's last stage, of which there must be at least one."""
    standings = searched.standings
    if all(score.exact for score in (*standings.leaders, *standings.front)):
        return _verdict(run, searched, standings, "The values are exact.")
    needed = _needed(run, searched)
    exact = _exact_scorer(run, precision)
    effort = exact.effort_near(needed)
    if effort.exact and (effort.seconds or math.inf) * len(needed) <= _DEAREST_EXACT_SECONDS:
        return _confirm_exactly(run, searched, exact, polish)
    for near in needed:
        if sampling := Sampling.plan(run, near, precision):
            return _confirm_afresh(run, searched, sampling, polish)
    if effort.exact and run.advisor:
        return _confirm_exactly(run, searched, exact, polish)
    run.journal.warnings.append(
        "The values come from a method that is not exact, and no better one was at hand to "
        "confirm them."
    )
    return _verdict(run, searched, standings, "The winner could not be confirmed.")


def _exact_scorer(run: Run, precision: float | None) -> Scorer:
    """Scores exactly wherever the model can afford to."""

    def changes(setting: Setting) -> Setting:
        wanted = precision or _BESIDE_EXACT_PRECISION
        return run.advisor.accurate(setting, wanted) if run.advisor else {}

    return run.scorer(Stage("exact confirmation", run.fresh_seeds(), changes))


def _confirm_exactly(run: Run, searched: Scorer, exact: Scorer, polish: bool) -> Verdict:
    needed = _needed(run, searched)
    count = min(_MOST_POLISHED, int(_EXACT_SECONDS / (exact.effort_near(needed).seconds or 1.0)))
    exact.adopt(score for score in searched.known.values() if score.exact)
    exact(_finalists(run, searched, max(2, count, len(needed))))
    if polish and len(run.problem.aims) == 1 and exact.best:
        for _ in range(3 if run.problem.constraints else 0):
            exact(_retuned(run, searched, exact.best, [np.zeros(len(run.problem.constraints))]))
        with run.budget.at_most(count):
            improve(exact, exact.best.candidate, run.rng, scale=0.0)
    text = "The finalists were evaluated again with the exact method, which gave these values."
    return _verdict(run, exact, exact.standings, text)


def _confirm_afresh(run: Run, searched: Scorer, sampling: Sampling, polish: bool) -> Verdict:
    if sampling.by_length:
        sampling.learn(sampling.scorer("pilot")([sampling.near]))
    if len(run.problem.aims) > 1:
        finalists = _finalists(run, searched, _FRONT_POINTS if sampling.by_length else _SELECTED)
    else:
        finalists = _select(run, searched, sampling, polish)
    while True:
        scorer = sampling.scorer("confirmation")
        # One batch, so that all of them share the random numbers' cost.
        scores = scorer([*finalists, *run.references(finalists[0]).values()])[: len(finalists)]
        standings = _standings(run, scores)
        ranked = _pick(standings.leaders, standings.front, favourite=scores[0])
        if not ranked or not sampling.can_improve(ranked[0]):
            break
        sampling.learn(ranked[:1])
    return _verdict(run, scorer, standings, _sampled(sampling, scorer, ranked), scores[0])


def _sampled(sampling: Sampling, scorer: Scorer, ranked: Sequence[Score]) -> str:
    seeds = "" if sampling.by_length else f" ({len(scorer.stage.seeds)} seeds)"
    text = f"The finalists were evaluated again on fresh random numbers{seeds}, for these values."
    if ranked and sampling.shortfall(ranked[0]) > 1:
        text += (
            f" The work allowed did not narrow every interval to {100 * sampling.precision:g}% of "
            "its value; a stated precision allows more."
        )
    if any(
        other.feasible and other.rank[1] < ranked[0].rank[1] and not _certain(other)
        for other in ranked
    ):
        text += " A better candidate was passed over, as it is not certain to meet the constraints."
    return text


def _select(run: Run, searched: Scorer, sampling: Sampling, polish: bool) -> list[Candidate]:
    """Order the finalists on numbers of their own, so that the choice cannot flatter the report."""
    finalists = _finalists(run, searched, _SELECTED if sampling.by_length else _CONFIRMED + 1)
    constrained = bool(run.problem.constraints)
    if len(finalists) == 1 and not (constrained and polish):
        return finalists
    share = 1.0 if constrained and sampling.by_length else 0.5
    scores = sorted(sampling.scorer("selection", share)(finalists), key=rank)
    sampling.learn(scores[:1], share)
    chosen = [score.candidate for score in scores[:_CONFIRMED]]
    if constrained and polish and not scores[0].failed:
        widths = np.nan_to_num(scores[0].estimate.half_widths[1:])
        chosen += _retuned(run, searched, scores[0], [k * widths for k in _MARGINS])
    return list(dict.fromkeys(chosen))


def _retuned(run: Run, searched: Scorer, checked: Score, margins: list[Array]) -> list[Candidate]:
    """Search again nearby, with the constraints corrected by the error that a check revealed."""
    rough = searched.one(checked.candidate)
    if rough.failed:
        return []
    cost = searched.effort_near([checked.candidate]).seconds
    # A user's own model gets no more runs; the best of those that it has had will do.
    least = round_cost(Lattice(run.space)) + _RETUNE_STEPS * len(run.space.intervals)
    count = max(_RETUNE_SECONDS / cost, least) if cost else 0
    found = []
    for margin in margins:
        corrected = searched.tightened(checked.excesses - rough.excesses + margin)
        with run.budget.at_most(min(count, _MOST_POLISHED)):
            improve(corrected, (corrected.best or rough).candidate, run.rng, scale=0.0)
        found.append((corrected.best or rough).candidate)
    return found


def _finalists(run: Run, searched: Scorer, count: int) -> list[Candidate]:
    """The front, or else the leaders and the winners of the earlier stages."""
    standings = searched.standings
    if standings.front:
        scores = [compromise(standings.front), *thin(standings.front, count)]
        return list(dict.fromkeys(score.candidate for score in scores))
    earlier = [stage.best for stage in run.stages if stage.best and stage is not searched]
    leaders = [score.candidate for score in standings.leaders]
    ordered = [*leaders[:2], *(score.candidate for score in earlier), *leaders[2:]]
    return list(dict.fromkeys(ordered))[:count]


def _needed(run: Run, searched: Scorer) -> list[Candidate]:
    """The least that must be confirmed: the best candidate, or enough points to draw the front."""
    return _finalists(run, searched, _FRONT_POINTS if searched.standings.front else 1)


def _standings(run: Run, scores: Sequence[Score]) -> Standings:
    standings = Standings(run.space)
    for score in scores:
        standings.add(score)
    # Finalists that are alike may still lie on either side of a constraint.
    standings.leaders = sorted((score for score in scores if not score.failed), key=rank)
    return standings


def _pick(
    leaders: Sequence[Score], front: list[Score], favourite: Score | None = None
) -> list[Score]:
    """The winner first, which is the favourite unless another is safer or clearly better."""
    if front:
        return [compromise([score for score in front if _certain(score)] or front)]
    ranked = sorted(leaders, key=lambda score: (score.rank[0], not _certain(score), score.rank))
    if favourite and favourite.feasible and _certain(favourite) >= _certain(ranked[0]):
        behind, width = favourite.estimate.minus(ranked[0].estimate)
        if 0 < behind[0] <= width[0]:
            return [favourite, *(score for score in ranked if score is not favourite)]
    return ranked


def _certain(score: Score) -> bool:
    """Whether the whole interval of every constraint lies on the right side."""
    return bool((score.excesses + score.estimate.half_widths[score.aims :] <= 0).all())


def _references(run: Run, scorer: Scorer, best: Candidate) -> dict[str, Score]:
    wanted = run.references(best)
    with run.budget.at_most(run.budget.unspent if run.frugal else math.inf):
        scorer(wanted.values())
    run.journal.warnings += [
        f"No trial was left for the {against}, so no gain over it is given."
        for against, candidate in wanted.items()
        if candidate not in scorer.known
    ]
    return {against: scorer.known[one] for against, one in wanted.items() if one in scorer.known}


def _verdict(
    run: Run, scorer: Scorer, standings: Standings, text: str, favourite: Score | None = None
) -> Verdict:
    front = list(standings.front)
    ranked = _pick(standings.leaders, front, favourite)
    if not ranked:
        return Verdict(scorer, [], [], {}, "No finalist could be evaluated again.")
    references = _references(run, scorer, ranked[0].candidate)
    if front:
        text += (
            " The winner is the point of the front nearest to having every objective at its best."
        )
    return Verdict(scorer, ranked, front, references, text)
