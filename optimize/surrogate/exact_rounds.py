"""The surrogate search of a model whose values do not change when it is evaluated again."""

import math
from itertools import cycle, islice

import numpy as np

from robustline.optimize.engine.state import SearchState
from robustline.optimize.local.climbing import improve
from robustline.optimize.surrogate import rounds
from robustline.optimize.surrogate.beliefs import Beliefs, Observation, learn
from robustline.optimize.surrogate.cube import Cube
from robustline.optimize.surrogate.proposals import Violation, input_violation, propose

# A solver needs many trials before it gains anything. So the processes choose the first of these
# trials, and a share of the others up to the second figure.
_ALL_CHOSEN = 60
_CHOSEN_SHARE = 0.6
_MOST_CHOSEN = 130
_TIME_SHARE = 0.8
# A batch alternates between refining the best and looking elsewhere. The last trials only refine.
_BOLDNESS = (0.3, 1.0)
_REFINING_SHARE = 0.15
# The rounds end once this many in a row expect to gain less than this share of the losses' spread.
_QUIET_ROUNDS = 3
_NEGLIGIBLE_GAIN = 1e-7
# The best point is already near its optimum, so the local search starts with short steps.
_FIRST_STEP_SHARE = 0.01


def search(state: SearchState) -> None:
    """Score candidates until the budget ends, or until nothing more is to be gained."""
    scorer = state.begin(state.plain)
    trials = state.budget.affords(scorer.effort.seconds)
    chosen = min(trials, _ALL_CHOSEN + round(_CHOSEN_SHARE * (trials - _ALL_CHOSEN)), _MOST_CHOSEN)
    with state.budget.at_most(trials):
        _explore(state, min(chosen, state.space.size or chosen))
        if scorer.best:
            improve(scorer, scorer.best.candidate, state.rng, _FIRST_STEP_SHARE)


def _explore(state: SearchState, trials: int) -> None:
    scorer, cube = state.plain, Cube(state.space)
    size = rounds.batch_size(trials, least=len(_BOLDNESS))
    beliefs: Beliefs | None = None
    batch, quiet = rounds.first_batch(state, cube, trials), 0
    while batch and quiet < _QUIET_ROUNDS:
        scorer(batch)
        left = trials - len(scorer.known)
        if left <= 0 or state.budget.past(_TIME_SHARE):
            return
        observations = [Observation(score) for score in scorer.known.values()]
        if not rounds.can_learn(observations):
            batch = rounds.far_from(state, cube, min(size, left), list(scorer.known))
            continue
        refining = left <= _REFINING_SHARE * trials
        boldness = list(islice(cycle(_BOLDNESS[:1] if refining else _BOLDNESS), min(size, left)))
        with rounds.one_thread():
            beliefs = learn(cube, observations, beliefs, random=False)
            proposed = propose(beliefs, boldness, _unless_known(state, beliefs), state.rng)
        batch = proposed.candidates
        quiet = quiet + 1 if _is_settled(beliefs, proposed.expected_gain) else 0


def _unless_known(state: SearchState, beliefs: Beliefs) -> Violation:
    violation = input_violation(state.problem, beliefs)
    return lambda candidate: math.inf if candidate in state.plain.known else violation(candidate)


def _is_settled(beliefs: Beliefs, expected_gain: float) -> bool:
    values = beliefs.standing[1]
    spread = np.median(np.abs(values[:, 0] - values[0, 0]))
    return bool((values[0, 1:] <= 0).all() and expected_gain < _NEGLIGIBLE_GAIN * spread)
