"""For buffers: descent on a quick approximation, then transfers on ever longer simulations."""

import math
from typing import NamedTuple

from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.scores import rank
from robustline.optimize.engine.state import SearchState
from robustline.optimize.errors import SearchError
from robustline.optimize.local.climbing import escape, improve
from robustline.optimize.local.descent import descend, round_cost
from robustline.optimize.local.lattice import Lattice
from robustline.optimize.spaces.dimensions import DiscreteValues
from robustline.optimize.spaces.space import Candidate
from robustline.optimize.spaces.splits import Split
from robustline.optimize.strategies.strategy import Strategy

_APPROXIMATION_SHARE = 0.15
# About how much cheaper a simulation is in a batch whose settings share their work.
_BATCH_SPEEDUP = 2.5
# Candidates per round on a long line. Run lengths are planned for at least this many.
_USUAL_ROUND = 100
# First steps, as shares of a range: from an even split, and from the approximation's optimum.
_WIDE_STEP = 0.25
_NARROW_STEP = 0.05


class _SimulationStage(NamedTuple):
    name: str
    budget_share: float
    rounds: int
    first_step: float


# Nearer to the optimum the differences are smaller, so the runs grow and the steps shrink.
_SIMULATION_STAGES = (
    _SimulationStage("short runs", budget_share=0.15, rounds=6, first_step=0.08),
    _SimulationStage("longer runs", budget_share=0.25, rounds=4, first_step=0.04),
    _SimulationStage("long runs", budget_share=0.45, rounds=3, first_step=0.02),
)


def _suits(state: SearchState) -> bool:
    vectors = (item for item in state.space.inputs.values() if isinstance(item, Split | tuple))
    whole = any(
        isinstance(item, Split)
        or all(isinstance(one, DiscreteValues) and one.ordered for one in item)
        for item in vectors
    )
    return whole and not state.space.intervals and len(state.problem.objectives) == 1


def _summary(state: SearchState) -> str:
    if not _suits(state):
        raise SearchError(
            "Transfers take one objective, a split or a whole number at each station, and nothing "
            'continuous. Use "auto".',
            key="strategy",
        )
    text = "There are too many allocations to try them all, so the search "
    if state.starts and state.approximation(state.starts[0]):
        text += "follows the gradient of the model's approximation, and then "
    text += "transfers units between pairs"
    if state.plain.effort.random:
        text += ", on common random numbers"
    return f"{text}."


def _search(state: SearchState) -> bool:
    starts = [*state.starts, *state.space.even_allocations()]
    share, scale = 1.0, _WIDE_STEP
    if approximate := state.approximation(starts[0]):
        count = state.budget.affords(approximate.effort.seconds, _APPROXIMATION_SHARE)
        _climb(state, approximate, starts, count, scale)
        if approximate.best:
            starts = [approximate.best.candidate, *state.starts]
            share, scale = share - _APPROXIMATION_SHARE, _NARROW_STEP
    if not _descend_by_simulation(state, starts, scale):
        cost = state.plain.effort_near(starts[:1]).seconds
        _climb(state, state.plain, starts, state.budget.affords(cost, share), scale)
    return False


def _climb(
    state: SearchState, scorer: Scorer, starts: list[Candidate], count: int, scale: float
) -> None:
    with state.budget.at_most(count):
        state.begin(scorer)
        start = min(scorer(starts), key=rank)
        improve(scorer, start.candidate, state.rng, scale)
        # Without constraints there is seldom more than one optimum, but a bound can trap a climb.
        if state.problem.constraints or len(state.space.inputs) > 1:
            escape(scorer, state.rng)


def _descend_by_simulation(state: SearchState, starts: list[Candidate], first_scale: float) -> bool:
    """Descend on each stage's own random numbers. False if the run length cannot be set."""
    per_round = round_cost(Lattice(state.space))
    speedup = _BATCH_SPEEDUP if state.plain.effort_near(starts[:1]).shared else 1.0
    # A short line needs no longer runs than a long one, so it is simply done sooner.
    seconds = speedup * state.budget.planned_seconds / max(per_round, _USUAL_ROUND)
    simulated = False
    for stage in _SIMULATION_STAGES:
        per_candidate = stage.budget_share * seconds / stage.rounds
        scorer = state.simulation(stage.name, starts[0], per_candidate)
        if scorer is None:
            break
        simulated = True
        planned = stage.rounds * max(per_round, _USUAL_ROUND // 2) + len(starts)
        allowed = stage.budget_share * (state.budget.trials or math.inf) + 1
        scale = max(stage.first_step, first_scale)
        with state.budget.at_most(min(planned, allowed)):
            state.begin(scorer)
            start = min(scorer(starts), key=rank)
            if len(state.space.dimensions) == 1:
                descend(scorer, start, state.rng, scale)
            else:
                improve(scorer, start.candidate, state.rng, scale)
        # Short runs can mislead, so the winners of earlier stages are evaluated again.
        winners = [earlier.best.candidate for earlier in reversed(state.stages) if earlier.best]
        starts = [*winners, *state.starts] or starts
        first_scale = 0.0
    return simulated


STRATEGY = Strategy(name="transfers", search=_search, summary=_summary, suits=_suits)
