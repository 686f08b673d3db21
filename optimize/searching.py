"""A search from end to end: check, explore, confirm, and describe."""

import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral, Real
from pathlib import Path
from types import MappingProxyType
from typing import Any

from robustline.models import Evaluator, Setting
from robustline.optimize.conclusion.confirmation import ConfirmedScores, confirm
from robustline.optimize.conclusion.convergence import has_converged
from robustline.optimize.conclusion.flatness import flatness
from robustline.optimize.conclusion.profiles import (
    ProfilePoint,
    profile,
    score_surroundings,
    trials_to_hold_back,
)
from robustline.optimize.conclusion.winner import Winner
from robustline.optimize.engine.budget import MAX_TRIALS, Budget
from robustline.optimize.engine.journal import Journal
from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.state import SearchState
from robustline.optimize.errors import SearchError
from robustline.optimize.expressions.constants import read_constants
from robustline.optimize.expressions.criteria import read_constraints, read_objectives
from robustline.optimize.noise import Noise
from robustline.optimize.problem.problem import Problem
from robustline.optimize.results import Objective, SearchResult
from robustline.optimize.strategies.choice import choose
from robustline.optimize.strategies.strategy import Strategy

# About three years: a longer limit is a mistake.
_MAX_SECONDS = 10**8
# Evaluators take seeds below this.
_SEED_LIMIT = 2**63
# About what the confirmation of a random model takes, and a race of its finalists before that.
_CONFIRMED_TRIALS = 50
_RACE_TRIALS = 50


def search(
    evaluator: Evaluator,
    *,
    vary: Mapping[str, Any],
    maximize: str | Sequence[str] = (),
    minimize: str | Sequence[str] = (),
    subject_to: Sequence[str] = (),
    constants: Mapping[str, float | Sequence[float]] | None = None,
    strategy: str = "auto",
    seed: int = 1,
    trials: int | None = None,
    seconds: float | None = None,
    precision: float | None = None,
    current: Setting | None = None,
    noise: Noise | None = None,
    storage: Path | None = None,
    progress: Callable[[str], None] | None = None,
) -> SearchResult:
    """Find the best setting of the varied inputs, and confirm it.

    Unless a limit in `seconds` ends it, the same call always asks for the same evaluations.

    Args:
        evaluator: The model.
        vary: How each input varies, in the forms of a study file's `[search.vary]`.
        maximize: An expression over measures and inputs. Several objectives give a Pareto front.
        minimize: The same, where less is better.
        subject_to: Comparisons that must hold, such as "aoq <= 0.15".
        constants: Named numbers, or lists with one number per station, for the expressions.
        strategy: "auto", "exhaustive", "surrogate", "transfers", "grid", "optuna",
            "optuna_refined", or the name of one of the model's own methods.
        seed: Fixes every random choice.
        trials: The most candidates to try; for a random model of your own, each seed of each
            counts. Confirmation comes on top, except for a model of your own that is not random.
        seconds: The most time to take. A stated `precision` comes on top. So does the part of
            a slow random model's confirmation that does not fit in half of the time.
        precision: The 95% half-width to confirm to, as a share of each objective and bound. If
            None it is 0.001, as far as a few seconds for each finalist allow.
        current: The setting to measure the gain from; if None, the evaluator's fixed inputs.
        noise: The outer array, for a robust search.
        storage: An SQLite file to which Optuna's trials are written, if it runs.
        progress: Called with a short label for the stage of the work, such as "Confirmation".
            To cancel the search, raise an exception here or in the evaluator's `evaluate`.

    Returns:
        The winner as confirmed, the verdict on it, and the tables of the report.

    Raises:
        SearchError: For bad input, before anything is evaluated wherever it can be known by then.

    Examples:
        >>> from robustline.models import FunctionEvaluator
        >>> shop = FunctionEvaluator(lambda staff: {"wait": 40 / staff})
        >>> vary = {"staff": {"from": 1, "to": 12}}
        >>> result = search(shop, vary=vary, minimize="5*staff + 2*wait")
        >>> result.best["staff"], result.objective, result.proven
        (4, 40.0, True)
    """
    _check_options(seed, trials, seconds, precision)
    taken = [*(evaluator.input_names or ()), *(evaluator.measure_names or ())]
    named = read_constants(constants or {}, [*taken, *(vary if isinstance(vary, Mapping) else ())])
    objectives = read_objectives(maximize, minimize, named)
    constraints = read_constraints(subject_to, named)
    problem = Problem(
        evaluator,
        vary=vary,
        objectives=objectives,
        constraints=constraints,
        current=current,
        noise=noise,
        constants=named,
    )
    file = None if storage is None else Path(storage)
    state = SearchState(problem, Budget(trials, seconds), Journal(progress), int(seed), file)
    if noise and not problem.summaries:
        state.journal.warnings.append(
            "The noise factors were not used: no expression has sn(), mean() or worst()."
        )
    if state.plain.effort.seconds is not None:
        state.budget.keep_time_to_conclude(exact=state.plain.effort.exact)
    chosen = choose(str(strategy), state)
    if state.plain.effort.seconds is None and state.plain.effort.random:
        state.budget.later_trials = _CONFIRMED_TRIALS + (
            0 if chosen.ranks_finalists else _RACE_TRIALS
        )
    remark = state.budget.remark(state.plain.effort.seconds)
    _announce(state, chosen)
    state.budget.held_back = trials_to_hold_back(state, chosen.needed_trials)
    if state.needs_seeds:
        state.use_seeds(chosen.seeds(state.planned_trials))
    reason = f"{chosen.summary(state)} {remark}".strip()
    covered = _explore(state, chosen)
    searched = next((stage for stage in reversed(state.stages) if stage.best), state.plain)
    converged = has_converged(state, searched, covered)
    confirmed, points = _conclude(state, searched, precision, polish=chosen.polish)
    return _result(state, confirmed, points, chosen.name, reason, covered, converged)


def _check_options(seed: Any, trials: Any, seconds: Any, precision: Any) -> None:
    if not (_is_a(Integral, seed) and 0 <= seed < _SEED_LIMIT):
        raise _bad_option("seed", seed, "a whole number from 0 to 2**63 - 1")
    if trials is not None and not (_is_a(Integral, trials) and 1 <= trials <= MAX_TRIALS):
        raise _bad_option("trials", trials, f"a whole number from 1 to {MAX_TRIALS:,}")
    if seconds is not None and not (_is_a(Real, seconds) and 0 < seconds < _MAX_SECONDS):
        raise _bad_option("seconds", seconds, f"a positive number below {_MAX_SECONDS:,}")
    if precision is not None and not (_is_a(Real, precision) and 0 < precision < 1):
        raise _bad_option("precision", precision, "a share between 0 and 1, such as 0.001")


def _is_a(kind: type, value: object) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _bad_option(key: str, value: object, wanted: str) -> SearchError:
    return SearchError(f"{key} is {value!r:.60}; give {wanted}.", key=key)


def _announce(state: SearchState, strategy: Strategy) -> None:
    """Say how long the search will take, or have that said once its pace is known."""
    budget, timing, cost = state.budget, state.journal.timing, state.plain.effort.seconds
    if budget.seconds:
        return  # The user has said it.
    if cost is None:
        timing.expect(strategy.most_trials(state) * state.problem.settings_per_candidate)
    else:
        seconds = strategy.planned_seconds(state) or strategy.most_trials(state) * cost
        timing.plan("The search", seconds)


def _explore(state: SearchState, strategy: Strategy) -> bool:
    """Search within the user's limits, and tell whether every candidate was covered."""
    budget, covered = state.budget, False
    with budget.whole():
        with budget.at_most(budget.unspent - budget.held_back):
            covered = strategy.search(state)
        if state.counts_every_evaluation:
            score_surroundings(state, final=strategy.final)
    return covered


def _conclude(
    state: SearchState, searched: Scorer, precision: float | None, *, polish: bool
) -> tuple[ConfirmedScores, list[ProfilePoint]]:
    for stage in state.stages:
        stage.in_history = False
    if not searched.best:
        return ConfirmedScores(state.plain, [], [], {}, "There was no winner to confirm."), []
    confirmed = confirm(state, searched, precision, polish=polish)
    if confirmed.front or not confirmed.ranked:
        return confirmed, []
    return confirmed, profile(state, searched, confirmed)


def _result(
    state: SearchState,
    confirmed: ConfirmedScores,
    points: Sequence[ProfilePoint],
    strategy: str,
    reason: str,
    covered: bool,
    converged: bool,
) -> SearchResult:
    from robustline.optimize.conclusion import tables
    from robustline.optimize.conclusion.verdict import decide
    from robustline.optimize.conclusion.warnings import better_points, search_warnings

    problem, journal = state.problem, state.journal
    evaluations = journal.evaluations
    winner = Winner.of(confirmed.ranked[0], confirmed.scorer) if confirmed.ranked else None
    measures, half_widths = winner.measures() if winner else ({}, {})
    evaluated = winner.evaluations if winner else ()
    flat, sentences = flatness(state, confirmed, points) if winner else (False, "")
    if winner and any(better_points(winner, points)):
        converged = False
    decision = decide(state, confirmed, converged)
    return SearchResult(
        converged=converged,
        verdict=decision.verdict,
        reasons=decision.reasons,
        baseline=decision.baseline,
        constants=MappingProxyType(dict(problem.constants)),
        best=MappingProxyType(problem.setting(winner.score.candidate) if winner else {}),
        feasible=bool(winner and winner.score.feasible),
        proven=bool(covered and winner and winner.score.exact and not journal.count(refused=False)),
        objectives=_objectives(problem, winner),
        measures=MappingProxyType(measures),
        half_widths=MappingProxyType(half_widths),
        method=" and ".join(dict.fromkeys(evaluation.method for evaluation in evaluated)),
        details=evaluated[0].details if len(evaluated) == 1 else MappingProxyType({}),
        evaluations=evaluations,
        strategy=strategy,
        reason=reason,
        confirmation=confirmed.text,
        flat=flat,
        flatness=sentences,
        constraints=tables.constraints(problem, winner),
        breakdown=tables.breakdown(problem, winner),
        gains=tables.gains(problem, confirmed),
        runners_up=tables.runners_up(problem, confirmed),
        history=tables.history(problem, journal),
        profiles=tables.profiles(problem, confirmed, points),
        front=tables.front(problem, confirmed),
        failures=tables.failures(journal),
        warnings=(*decision.warnings, *search_warnings(state, confirmed, winner, points)),
    )


def _objectives(problem: Problem, winner: Winner | None) -> tuple[Objective, ...]:
    return tuple(
        Objective(
            text=objective.node.text,
            maximize=objective.maximize,
            value=float(winner.score.values[index] * objective.multiplier) if winner else math.nan,
            half_width=float(winner.score.estimate.half_widths[index]) if winner else math.nan,
        )
        for index, objective in enumerate(problem.objectives)
    )
