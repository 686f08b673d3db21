"""An Optuna study over a space: the translation between candidates and trials."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.storages import InMemoryStorage
from optuna.trial import Trial, TrialState

from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.scores import Score
from robustline.optimize.engine.state import SearchState
from robustline.optimize.spaces.dimensions import DiscreteValues, Interval, Scalar
from robustline.optimize.spaces.space import Candidate
from robustline.optimize.strategies.optuna_storage import create_quietly, save_trials

# Optuna's own default for the trials that come before its sampler has a model.
_RANDOM_TRIALS = 10
# A failed candidate's excess is infinite. Optuna adds the excesses up, and the sum stays finite.
_LARGEST_EXCESS = 1e300
# In steps. Optuna allows a value to lie ten times as far off its grid.
_GRID_TOLERANCE = 1e-9


class OptunaStudy:
    """Translates between candidates and trials."""

    def __init__(self, state: SearchState, scorer: Scorer, startup: int) -> None:
        self._problem, self._space, self._scorer = state.problem, state.space, scorer
        sampler = optuna.samplers.TPESampler(
            seed=state.fresh_seeds()[0], n_startup_trials=max(startup, _RANDOM_TRIALS)
        )
        directions: Any = [
            "maximize" if objective.maximize else "minimize"
            for objective in state.problem.objectives
        ]
        self.study = create_quietly(InMemoryStorage(), sampler=sampler, directions=directions)
        self._distributions = {part.name: _distribution(part) for part in state.space.parts}
        self._pending: dict[Candidate, Trial] = {}
        self._proposed: tuple[Candidate, Trial] | None = None

    def propose(self) -> Candidate:
        """The candidate that Optuna would try next."""
        trial = self.study.ask(self._distributions)
        parts = (_value(part, trial.params[part.name]) for part in self._space.parts)
        self._proposed = (self._space.join(parts), trial)
        return self._proposed[0]

    def enter(self, candidate: Candidate) -> None:
        """Open a trial for a candidate, in place of the last proposal if that was another."""
        if self._proposed is not None:
            proposed, trial = self._proposed
            self._proposed = None
            if proposed == candidate:
                self._pending[candidate] = trial
                return
            self._dismiss(trial, proposed)
        self._pending[candidate] = self._trial_at(candidate)

    def record(self, score: Score) -> None:
        """Add a finished trial that the sampler did not propose."""
        self._tell(self._trial_at(score.candidate), score)

    def _trial_at(self, candidate: Candidate) -> Trial:
        values = zip(self._space.parts, self._space.divide(candidate), strict=True)
        self.study.enqueue_trial({part.name: _parameter(value) for part, value in values})
        return self.study.ask(self._distributions)

    def _dismiss(self, trial: Trial, candidate: Candidate) -> None:
        """Close a trial unevaluated. The sampler learns to avoid what the inputs alone rule out."""
        if self._problem.input_violation(candidate):
            self._tell(trial, Score.failure(candidate, self._problem))
        else:
            self.study.tell(trial, state=TrialState.FAIL)

    def report(self) -> None:
        """Tell Optuna the result of each open trial that has one."""
        for candidate in [one for one in self._pending if one in self._scorer.known]:
            self._tell(self._pending.pop(candidate), self._scorer.known[candidate])

    def _tell(self, trial: Trial, score: Score) -> None:
        problem = self._problem
        trial.set_user_attr("setting", problem.setting(score.candidate))
        excesses = zip(problem.constraints, score.excesses.clip(max=_LARGEST_EXCESS), strict=True)
        for text, excess in {item.text: excess for item, excess in excesses}.items():
            trial.set_constraint(text, excess)
        if score.failed:
            # The sampler steers away from pruned trials, but would ignore failed ones.
            self.study.tell(trial, state=TrialState.PRUNED)
        else:
            self.study.tell(
                trial, (score.losses * problem.multipliers[: score.objective_count]).tolist()
            )


@contextmanager
def open_study(state: SearchState, scorer: Scorer, startup: int) -> Iterator[OptunaStudy]:
    """A study in memory. If the search has a storage file, it is saved however the block ends."""
    study = OptunaStudy(state, scorer, startup)
    try:
        yield study
    finally:
        study.report()
        if state.storage:
            _save(state, study.study, state.storage)


def _save(state: SearchState, study: optuna.Study, path: Path) -> None:
    """A file that cannot be written gives a warning, and the search keeps its result."""
    from sqlalchemy.exc import SQLAlchemyError

    try:
        save_trials(study, path)
    except (OSError, sqlite3.Error, SQLAlchemyError, optuna.exceptions.OptunaError) as error:
        cause = str(error).partition("\n")[0]
        state.journal.warnings.append(f"Optuna's trials could not be saved in {path}: {cause}")


def _distribution(part: Scalar) -> BaseDistribution:
    if isinstance(part, Interval):
        return FloatDistribution(part.low, part.high)
    if isinstance(part, DiscreteValues) and isinstance(part.values, range):
        return IntDistribution(part.values[0], part.values[-1], step=part.values.step)
    if isinstance(part, DiscreteValues) and part.step:
        step = part.step if _is_exact_grid(part.values, part.step) else None
        return FloatDistribution(part.values[0], part.values[-1], step=step)
    return CategoricalDistribution([_parameter(value) for value in part])


def _is_exact_grid(values: Sequence[float], step: float) -> bool:
    """Optuna trims a grid whose range is not a multiple of its step, and refuses values off it."""
    low, high, stride = (Decimal(repr(float(number))) for number in (values[0], values[-1], step))
    steps = (np.array(values) - values[0]) / step
    on_grid = np.abs(steps - steps.round()).max() < _GRID_TOLERANCE
    return bool(on_grid and (high - low) % stride == 0)


def _parameter(value: Any) -> Any:
    """Optuna's choices cannot be lists."""
    return repr(list(value)) if isinstance(value, tuple) else value


def _value(part: Scalar, parameter: Any) -> Any:
    if not isinstance(part, DiscreteValues) or isinstance(part.values, range):
        return parameter
    if part.step:
        # Optuna's grid differs from ours by rounding, so take our nearest value.
        steps = (parameter - part.values[0]) / part.step
        return part.at(max(0.0, steps + 0.5) / part.size)
    return next(value for value in part if _parameter(value) == parameter)
