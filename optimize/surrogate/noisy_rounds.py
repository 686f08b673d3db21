"""The surrogate search of a random model: each round has new seeds."""

import math
from functools import partial

import numpy as np

from robustline.optimize.engine.scorer import Scorer, Stage
from robustline.optimize.engine.scores import Score
from robustline.optimize.engine.state import CONFIRMATION_SEEDS, SearchState
from robustline.optimize.problem.estimates import Estimate
from robustline.optimize.spaces.space import Candidate
from robustline.optimize.surrogate import rounds
from robustline.optimize.surrogate.beliefs import Beliefs, Observation, learn
from robustline.optimize.surrogate.cube import Cube
from robustline.optimize.surrogate.proposals import highest, input_violation, propose

# Under a limit in seconds alone, the work of a round would otherwise grow without end.
_MOST_UNDER_TIME_LIMIT = 300
# Candidates on the same seeds are compared far more precisely than others.
_SMALLEST_BATCH = 3
# One place of a batch goes to the best so far in every third round. In the others it goes to a
# random point near it, since a smooth fit can be sure of a trend that really turns.
_REPEAT_EVERY = 3
_NEARBY_SHARE = 0.1
# Under noise, a candidate close to the best teaches little about where the optimum is.
_BOLDNESS = 1.8
# Beside the winner, those that are most likely to beat it are confirmed.
_RIVALS = 2
# Distances from a noisy bound, in standard errors. A half-width is two of them.
_MARGINS = (0.0, 1.5, 3.0, 4.5)
# The search has not converged if it has gained this share of the objective since three quarters of
# its rounds, or expects to. Nor has it with too few trials or observations for the fit to know.
_NOTABLE_GAIN = 0.02
_EARLIER_SHARE = 0.75
_FEWEST_TRIALS_PER_AXIS = 10
_FEWEST_OBSERVATIONS_PER_AXIS = 4


def search(state: SearchState, scores: list[Score]) -> None:
    """Score candidates until the budget ends, and name the finalists.

    Args:
        scores: Gets each score as it arrives.
    """
    cube, observations = Cube(state.space), list[Observation]()
    trials = min(state.budget.affords(state.plain.effort.seconds), _MOST_UNDER_TIME_LIMIT)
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
            batch = rounds.far_from(state, cube, min(size, left), tried)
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
    violation, given = input_violation(state.problem, beliefs), [_best(beliefs)]
    if seeds % _REPEAT_EVERY:
        point = beliefs.standing[0][0] + state.rng.normal(0, _NEARBY_SHARE, beliefs.cube.size)
        nearby = beliefs.cube.candidate(1 - np.abs(1 - np.abs(point)))  # Reflected at the bounds.
        given = [] if violation(nearby) else [nearby]
    boldness = [_BOLDNESS] * (size - len(given))
    return propose(beliefs, boldness, violation, state.rng, seeds=seeds, given=given).candidates


def _estimated(beliefs: Beliefs, candidates: list[Candidate]) -> list[Score]:
    values = beliefs.estimates(beliefs.cube.points(candidates))
    return [Score.of(one, Estimate(row), 1) for one, row in zip(candidates, values, strict=True)]


def _note_progress(state: SearchState, beliefs: Beliefs) -> None:
    (best,) = _estimated(beliefs, [_best(beliefs)])
    state.journal.improved(state.journal.evaluations, best, "search")


def _conclude(state: SearchState, beliefs: Beliefs, estimated: Scorer, seeds: int) -> None:
    """The processes pool all seeds and neighbours, so they rank better than a few runs could."""
    winners, violation = _winners(state, beliefs), input_violation(state.problem, beliefs)

    def unless_near(candidate: Candidate) -> float:
        is_apart = state.space.is_apart(candidate, winners)
        return violation(candidate) if is_apart else math.inf

    rivals = propose(beliefs, [1.0] * _RIVALS, unless_near, state.rng, seeds=seeds)
    feasible = [one.candidate for one in _estimated(beliefs, rivals.candidates) if one.feasible]
    state.finalists = [*winners, *feasible]
    state.converged = _has_converged(state, beliefs, rivals.expected_gain)
    estimated.adopt(_estimated(beliefs, state.finalists))
    around = [point for one in state.finalists for _, _, point in state.space.scan(one)]
    estimated.known |= {one.candidate: one for one in _estimated(beliefs, around)}


def _winners(state: SearchState, beliefs: Beliefs) -> list[Candidate]:
    """The confirmation must show that a constraint holds, so some of them keep well inside."""
    share, winners = len(state.plain.stage.seeds) / CONFIRMATION_SEEDS, []
    violation = input_violation(state.problem, beliefs)
    for margin in _MARGINS if beliefs.excesses else _MARGINS[:1]:
        worth = partial(beliefs.safe_worth, margin=margin, noise_share=share)
        if (found := highest(beliefs, worth, violation, state.rng)) is not None:
            winners.append(found)
    # A winner may be a setting that was never evaluated, and the model may refuse it.
    if beliefs.failures or state.space.is_apart(_best(beliefs), winners):
        winners.append(_best(beliefs))
    return list(dict.fromkeys(winners))


def _has_converged(state: SearchState, beliefs: Beliefs, expected_gain: float) -> bool:
    losses, history = beliefs.standing[1][:, 0], state.journal.history
    seeds = len(state.plain.stage.seeds)
    per_axis = max(_FEWEST_TRIALS_PER_AXIS / seeds, _FEWEST_OBSERVATIONS_PER_AXIS)
    if len(losses) < per_axis * (beliefs.cube.size + 1):
        return False
    _, earlier, _ = history[int(_EARLIER_SHARE * (len(history) - 1))]
    gained = _estimated(beliefs, [earlier.candidate])[0].rank.loss - losses[0]
    size = max(abs(losses[0]), np.median(losses - losses[0]))
    return bool(max(gained, expected_gain) <= _NOTABLE_GAIN * size)
