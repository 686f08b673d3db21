"""Scoring candidates: the one place where a search calls its evaluator."""

from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

from robustline.doe.ratios import Floats
from robustline.models import Evaluation, Failure, FailureKind, ModelError, Outcome, Setting
from robustline.optimize.engine.budget import Budget
from robustline.optimize.engine.journal import Journal
from robustline.optimize.engine.scores import Score, mostly_fails
from robustline.optimize.engine.standings import Standings
from robustline.optimize.errors import SearchError
from robustline.optimize.expressions.arithmetic import UndefinedError
from robustline.optimize.problem.descriptions import Effort, describe_all
from robustline.optimize.problem.estimates import Estimate, mean_over_seeds
from robustline.optimize.problem.outcomes import CandidateOutcomes
from robustline.optimize.problem.problem import CURRENT, Problem
from robustline.optimize.spaces.space import Candidate

# Enough settings for workers to share, and few enough to hold all their outcomes in memory.
_BATCH_SETTINGS = 1_024
# A score keeps its outcomes only if evaluating the candidate again would take longer than this.
_WORTH_KEEPING_SECONDS = 0.01
_BATCH_SPEEDUP = 2.5


@dataclass(frozen=True)
class Stage:
    """One way of evaluating candidates, so that their scores can be compared.

    Attributes:
        seeds: Every candidate is evaluated with each of them.
        changes: Gives the inputs to change in a setting, such as another method or run length.
    """

    name: str
    seeds: tuple[int, ...]
    changes: Callable[[Setting], Setting] = lambda setting: {}


class Scorer:
    """Scores candidates at one stage, each only once, and keeps the best of them.

    Attributes:
        local_optima: The candidates at which a local search has found nothing better.
    """

    def __init__(self, problem: Problem, stage: Stage, budget: Budget, journal: Journal) -> None:
        self.problem, self.stage, self.budget, self.journal = problem, stage, budget, journal
        self.standings = Standings(problem.space)
        self.known: dict[Candidate, Score] = {}
        self.local_optima: list[Candidate] = []
        self.in_history = False
        self._margins: Floats | None = None

    def __call__(self, candidates: Iterable[Candidate], *, remember: bool = True) -> list[Score]:
        """The score of each candidate. Raises `BudgetSpentError` if the budget runs out."""
        wanted = list(candidates)
        scores = self.known if remember else {}
        new = [candidate for candidate in dict.fromkeys(wanted) if candidate not in scores]
        while new:
            count = self.budget.grant(min(len(new), self._batch_size()))
            for score in self._score(new[:count]):
                scores[score.candidate] = score
            del new[:count]
        return [self._adjusted(scores[candidate]) for candidate in wanted]

    def one(self, candidate: Candidate) -> Score:
        """The score of one candidate."""
        return self([candidate])[0]

    @property
    def best(self) -> Score | None:
        """The best score so far, unless every candidate has failed."""
        return self.standings.leaders[0] if self.standings.leaders else None

    def adopt(self, scores: Iterable[Score]) -> None:
        """Take over scores from another stage that this one would only repeat."""
        for score in scores:
            self.known[score.candidate] = score
            self.standings.add(score)

    def with_own_standings(self) -> "Scorer":
        """A scorer that shares this one's results, but has standings of its own."""
        view = copy(self)
        view.standings, view.in_history = Standings(self.problem.space), False
        return view

    def tightened(self, margins: Floats) -> "Scorer":
        """A scorer with its own standings, and with a margin on each constraint's excess."""
        view = self.with_own_standings()
        view._margins = margins
        for score in [*self.standings.leaders, *self.known.values()]:
            view.standings.add(view._adjusted(score))
        return view

    def _adjusted(self, score: Score) -> Score:
        return score if self._margins is None else score.tightened(self._margins)

    def settings(self, candidate: Candidate) -> list[Setting]:
        """What is evaluated for a candidate at this stage."""
        return [self._changed(setting) for setting in self.problem.settings(candidate)]

    def _changed(self, setting: Setting) -> Setting:
        # If the advisor refuses the setting, it goes unchanged, and its evaluation gives the cause.
        with suppress(ModelError):
            return {**setting, **self.stage.changes(setting)}
        return setting

    def effort_near(self, candidates: Iterable[Candidate]) -> Effort:
        """What scoring a candidate like these involves, for all seeds together."""
        described = (describe_all(self.problem.evaluator, self.settings(c)) for c in candidates)
        return Effort.of([found * len(self.stage.seeds) for found in described if found])

    @cached_property
    def effort(self) -> Effort:
        """What scoring a typical candidate involves."""
        return self.effort_near(self.problem.examples)

    def batch_speedup(self, effort: Effort) -> float:
        """About how much cheaper a candidate is in a large batch than alone."""
        return _BATCH_SPEEDUP if effort.shared and not self.problem.space.intervals else 1

    def _planned_seconds(self, candidates: int) -> float:
        return (self.effort.seconds or 0) * max(1, candidates / self.batch_speedup(self.effort))

    def _batch_size(self) -> int:
        # A misspelt measure should cost one evaluation of a user's model, not a whole batch.
        if self.problem.evaluator.measure_names is None and not self.journal.evaluations:
            return 1
        return max(1, _BATCH_SETTINGS // self.problem.settings_per_candidate)

    def _score(self, candidates: Sequence[Candidate]) -> Iterable[Score]:
        first = self.journal.evaluations
        # An evaluation may take minutes. The winner should not need another for its other measures.
        everything = self.effort.seconds is None and self.problem.evaluator.measure_names
        with self.journal.timing.batch(self._planned_seconds(len(candidates))):
            observed = self.observe(candidates, None if everything else self.problem.measures)
        per_candidate = (self.journal.evaluations - first) / len(candidates)
        for index, (candidate, outcomes) in enumerate(zip(candidates, observed, strict=True), 1):
            score = self._judge(candidate, outcomes)
            if candidate != CURRENT:
                self.standings.add(self._adjusted(score))
            if self.in_history and self.best is score:
                self.journal.improved(first + round(index * per_candidate), score, self.stage.name)
            yield score

    def observe(
        self, candidates: Sequence[Candidate], measures: Collection[str] | None
    ) -> list[tuple[CandidateOutcomes, ...] | Failure]:
        """Evaluate candidates. Each gets its outcomes under its seeds, or its first failure."""
        groups = [self.settings(candidate) for candidate in candidates]
        settings = [setting for group in groups for setting in group]
        wanted = None if measures is None else sorted(measures)
        batches = []
        for seed in self.stage.seeds:
            self.journal.evaluating(len(settings), self.stage.name)
            outcomes = self.problem.evaluator.evaluate(settings, seed=seed, measures=wanted)
            batches.append(iter(outcomes))
        observed = []
        for candidate, group in zip(candidates, groups, strict=True):
            by_seed = [list(islice(batch, len(group))) for batch in batches]
            observed.append(self._collect(candidate, group, by_seed))
        return observed

    def _collect(
        self, candidate: Candidate, settings: Sequence[Setting], by_seed: list[list[Outcome]]
    ) -> tuple[CandidateOutcomes, ...] | Failure:
        failures = [one for one in chain.from_iterable(by_seed) if isinstance(one, Failure)]
        if failures:
            # A rare crash must not put the best candidate out, but a refusal holds for any seed.
            if lasting := [one for one in failures if one.refused or not self.effort.random]:
                return lasting[0]
            self.journal.failed_on_a_seed.add(candidate)
            whole = [own for own in by_seed if not any(isinstance(one, Failure) for one in own)]
            if mostly_fails(len(by_seed) - len(whole), len(by_seed)):
                return failures[0]
            for failure in failures:
                self.journal.failed(failure, self.problem.setting(candidate))
            by_seed = whole
        problem = self.problem
        inputs = []
        if problem.binding.inputs:
            inputs = [{**one, **problem.evaluator.describe(one).inputs} for one in settings]
        varied = problem.setting(candidate)
        collected = []
        for outcomes in by_seed:
            evaluations = [outcome for outcome in outcomes if isinstance(outcome, Evaluation)]
            collected.append(CandidateOutcomes(problem.binding, varied, inputs, evaluations))
        return tuple(collected)

    def _judge(
        self, candidate: Candidate, outcomes: tuple[CandidateOutcomes, ...] | Failure
    ) -> Score:
        problem = self.problem
        if isinstance(outcomes, Failure):
            return self._failed(candidate, outcomes)
        if not self.journal.has_values:
            outcomes[0].check_names(problem.constants)
        try:
            raw = mean_over_seeds([seed.estimate(problem.nodes) for seed in outcomes])
        except UndefinedError as error:
            return self._failed(candidate, Failure(str(error), refused=True))
        except SearchError as error:
            if not self.journal.has_values:
                error.key = problem.key_at_fault(outcomes)
                raise
            return self._failed(candidate, Failure(str(error), refused=True))
        self.journal.has_values = True
        samples = None if raw.samples is None else raw.samples * problem.multipliers[:, None]
        estimate = Estimate(raw.values * problem.multipliers - problem.allowances, samples)
        exact = all(evaluation.exact for evaluation in outcomes[0].evaluations)
        expensive = self.effort.seconds is None or self.effort.seconds > _WORTH_KEEPING_SECONDS
        return Score.of(
            candidate, estimate, len(problem.objectives), exact, outcomes if expensive else ()
        )

    def _failed(self, candidate: Candidate, failure: Failure) -> Score:
        problem = self.problem
        # A measure that no candidate has given so far is most likely misspelt.
        if failure.kind is FailureKind.MISSING_MEASURE and not self.journal.has_values:
            raise SearchError(failure.cause, key=problem.key_of_measures)
        self.journal.failed(failure, problem.setting(candidate))
        return Score.failure(candidate, problem)
