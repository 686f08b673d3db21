"""The surrogate search of a random model: each round has new seeds, and repeats the best so far."""

import math
from functools import partial

import numpy as np

from robustline.doe.ratios import Floats
from robustline.optimize.engine.scorer import Scorer, Stage
from robustline.optimize.engine.scores import Score
from robustline.optimize.engine.state import CONFIRMATION_SEEDS, SearchState
from robustline.optimize.problem.estimates import Estimate
from robustline.optimize.spaces.space import Candidate
from robustline.optimize.surrogate import rounds
from robustline.optimize.surrogate.beliefs import Beliefs, Observation, learn
from robustline.optimize.surrogate.cube import Cube
from robustline.optimize.surrogate.proposals import highest, propose

# Under a limit in seconds alone, the work of a round would otherwise grow without end.
_MOST_OBSERVATIONS = 300
# The best so far, and at least this many less one to compare it with on the same seeds.
_SMALLEST_BATCH = 3
# Beside the winner, those that are most likely to beat it are confirmed.
_RIVALS = 2
# Distances from a noisy bound, in standard errors of the confirmation. A half-width is two.
_MARGINS = (0.0, 1.5, 3.0, 4.5)
# The search has not converged if a rival is expected to gain more than this share of the objective.
_NOTABLE_GAIN = 0.02


def search(state: SearchState, scores: list[Score]) -> None:
    """Score candidates until the budget ends, and name the finalists.

    Args:
        scores: Gets each score as it arrives.
    """
    cube, observations = Cube(state.space), list[Observation]()
    trials = min(state.budget.affords(state.plain.effort.seconds), _MOST_OBSERVATIONS)
    size = rounds.batch_size(trials, least=_SMALLEST_BATCH)
    beliefs: Beliefs | None = None
    scorer, batch, number = state.plain, rounds.first_batch(state, cube, trials), 0
    while batch:
        with state.budget.at_most(len(batch)):
            scorer(batch)
        scores += scorer.known.values()
        observations += [Observation(score, number) for score in scorer.known.values()]
        left = trials - len(observations) if len(scorer.known) == len(batch) else 0
        number += 1
        if rounds.can_learn(observations):
            with rounds.one_thread():
                beliefs = learn(cube, observations, beliefs, random=True)
                batch = _next_batch(state, beliefs, min(size, left), number)
            _note_progress(state, beliefs)
        else:
            tried = [score.candidate for score in scores]
            batch = rounds.spread_out(state, cube, min(size, left), tried)
        scorer = state.scorer(Stage("search", state.fresh_seeds(len(scorer.stage.seeds))))
    estimated = state.scorer(state.plain.stage)
    state.stages.append(estimated)
    if beliefs is None:
        estimated.adopt(scores)
    else:
        with rounds.one_thread():
            _conclude(state, beliefs, estimated, number)


def _best(beliefs: Beliefs) -> Candidate:
    return beliefs.cube.candidate(beliefs.standing[0][0])


def _next_batch(state: SearchState, beliefs: Beliefs, size: int, seeds: int) -> list[Candidate]:
    if size <= 0:
        return []
    violation, given = state.problem.input_violation, [_best(beliefs)]
    boldness = [1.0] * (size - 1)
    return propose(beliefs, boldness, violation, state.rng, seeds=seeds, given=given).candidates


def _estimated(state: SearchState, beliefs: Beliefs, candidates: list[Candidate]) -> list[Score]:
    values = beliefs.estimates(beliefs.cube.points(candidates))
    return [Score.of(one, Estimate(row), 1) for one, row in zip(candidates, values, strict=True)]


def _note_progress(state: SearchState, beliefs: Beliefs) -> None:
    (best,) = _estimated(state, beliefs, [_best(beliefs)])
    state.journal.improved(state.journal.evaluations, best, "search")


def _conclude(state: SearchState, beliefs: Beliefs, estimated: Scorer, seeds: int) -> None:
    """The processes pool all seeds and neighbours, so they rank better than a few runs could."""
    violation = state.problem.input_violation
    winners = [
        highest(beliefs, partial(beliefs.safe_worth, margins=margins), violation, state.rng)
        for margins in _margins(state, beliefs)
    ]
    finalists = [one for one in winners if one is not None]
    # A winner may be a setting that was never evaluated, and the model may refuse it.
    if state.space.is_apart(_best(beliefs), finalists):
        finalists.append(_best(beliefs))

    def unless_alike(candidate: Candidate) -> float:
        return violation(candidate) if state.space.is_apart(candidate, finalists) else math.inf

    rivals = propose(beliefs, [1.0] * _RIVALS, unless_alike, state.rng, seeds=seeds)
    state.finalists = list(dict.fromkeys([*finalists, *rivals.candidates]))
    around = [point for one in state.finalists for _, _, point in state.space.scan(one)]
    estimated.adopt(_estimated(state, beliefs, state.finalists))
    estimated.known |= {one.candidate: one for one in _estimated(state, beliefs, around)}
    losses = beliefs.standing[1][:, 0]
    size = max(abs(losses[0]), float(np.median(losses - losses[0])))
    state.converged = rivals.expected_gain <= _NOTABLE_GAIN * size


def _margins(state: SearchState, beliefs: Beliefs) -> list[Floats]:
    """The confirmation must show that a constraint holds, so some finalists keep well inside."""
    share = len(state.plain.stage.seeds) / CONFIRMATION_SEEDS
    errors = np.array(
        [
            math.sqrt(process.covariance.noise_variance * share) * process.unit(0.0)
            for process in beliefs.excesses
        ]
    )
    return [errors * count for count in _MARGINS] if errors.size else [errors]
