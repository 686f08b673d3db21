"""For costly models: Gaussian processes choose each batch, and a local search ends the work."""

import math

from robustline.optimize.engine.scores import Score
from robustline.optimize.engine.state import SearchState
from robustline.optimize.errors import SearchError
from robustline.optimize.strategies import optuna_trials
from robustline.optimize.strategies.strategy import Strategy

# With more trials than this, the processes' own work outweighs the evaluations that they save.
_SMALL_BUDGET = 300
# With more parts, so few evaluations cannot teach them the model.
_MOST_PARTS = 16
# Under noise, each observation is a mean over as many seeds as keep their number below this.
_MOST_OBSERVATIONS = 150
# It needs these trials itself, before any are kept for profiles.
_NEEDED_TRIALS = 60


def _suits(state: SearchState) -> bool:
    problem, budget, cost = state.problem, state.budget, state.plain.effort.seconds
    if len(problem.objectives) > 1 or len(state.space.parts) > _MOST_PARTS:
        return False
    if state.needs_seeds:
        return True
    if cost is None:
        return (budget.trials or 0) <= _SMALL_BUDGET
    if not state.starts or state.approximation(state.starts[0]):
        return False
    # A simulation whose length can be set is as cheap as a search wants it to be.
    costly = bool(budget.trials) or not state.plain.effort.random
    return costly and budget.affords(cost) <= _SMALL_BUDGET


def _seeds(trials: int) -> int:
    return math.ceil(trials / _MOST_OBSERVATIONS)


def _summary(state: SearchState) -> str:
    if len(state.problem.objectives) > 1:
        raise SearchError(
            'The surrogate takes one objective. Use "auto" for several.', key="strategy"
        )
    text = "Evaluations are few, so Gaussian processes learn the model and choose each batch"
    if state.needs_seeds:
        return (
            f"{text}. Each batch has new seeds. The profiles and the progress are the "
            "processes' estimates."
        )
    return f"{text}, and a local search then refines the best."


def _search(state: SearchState) -> bool:
    # Here, because scikit-learn takes a second to load.
    from robustline.optimize.surrogate import exact_rounds, noisy_rounds

    if state.needs_seeds:
        scores: list[Score] = []
        with optuna_trials.saving(state, scores):
            noisy_rounds.search(state, scores)
        return False
    with optuna_trials.saving(state, state.plain.known.values()):
        exact_rounds.search(state)
    return state.covered


STRATEGY = Strategy(
    name="surrogate",
    search=_search,
    summary=_summary,
    suits=_suits,
    ranks_finalists=True,
    seeds=_seeds,
    needed_trials=_NEEDED_TRIALS,
)
