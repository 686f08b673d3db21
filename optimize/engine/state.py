"""One search in progress: what a strategy works with."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Protocol

import numpy as np

from robustline.doe.ratios import Floats
from robustline.models import ModelError, Setting, Shortcut
from robustline.models.evaluator import Advisor
from robustline.optimize.engine.budget import DEFAULT_RANDOM_TRIALS, Budget
from robustline.optimize.engine.journal import Journal
from robustline.optimize.engine.scorer import Scorer, Stage
from robustline.optimize.engine.scores import Score
from robustline.optimize.expressions.grammar import Name
from robustline.optimize.problem.problem import CURRENT, Problem
from robustline.optimize.spaces.space import Candidate, replaced

CURRENT_SETTING = "current setting"
EVEN_SPLIT = "even split"
CONFIRMATION_SEEDS = 10
"""With fewer seeds than this, a half-width is itself very uncertain."""

# Beside a method without noise, an approximation is worth its error only if this much faster.
_LEAST_SPEEDUP = 5
# Of a run that only measures differences.
_WARMUP_SHARE = 0.12
# Of the search's time. A fine precision is for the confirmation, not for every candidate.
_LONGEST_RUN_SHARE = 0.001
# A user's model may pass its seed to a generator that takes only a 32-bit signed number.
_SEED_LIMIT = 2**31


class LinearGuide(Protocol):
    """Moves candidates near an optimum without evaluating any."""

    def merit(self, score: Score) -> float:
        """The loss that a candidate would have, once moved onto the bounds that hold it back."""

    def onto_bounds(self, score: Score, margins: Floats) -> Candidate:
        """The nearest candidate that is predicted to keep just these margins from the bounds."""


class SearchState:
    """A problem with its budget, its random numbers and the stages of its search so far.

    Attributes:
        stages: The scorers of the search, in order. The last one's leaders go on to confirmation.
        plain: Scores candidates with the model as the user set it up, at a fixed run length.
        finalists: The best first, if the strategy has ranked them on many seeds itself.
        converged: The strategy's own judgement, if the course of its best value does not tell.
        plain_winner: The best candidate with one value for all stations, if that was looked for.
        marginal_gains: The slopes at the optimum, where a local search would cost too much.
    """

    def __init__(
        self, problem: Problem, budget: Budget, journal: Journal, seed: int, storage: Path | None
    ) -> None:
        self.problem, self.space = problem, problem.space
        self.budget, self.journal = budget, journal
        self.advisor = problem.evaluator.advisor
        self.seed, self.storage = seed, storage
        self.rng = np.random.default_rng(seed)
        self.stages: list[Scorer] = []
        self.finalists: list[Candidate] = []
        self.converged: bool | None = None
        self.plain_winner: Candidate | None = None
        self.marginal_gains: LinearGuide | None = None
        self._seeds_used = {seed}
        self.plain = self.scorer(Stage("search", (seed,)))
        if changes := self._fixed_length():
            self.plain = self.scorer(Stage("search", (seed,), lambda _: changes))
        if self.needs_seeds:
            budget.default_trials = DEFAULT_RANDOM_TRIALS

    def _fixed_length(self) -> Setting:
        """A run length in place of the model's own `precision`, whose cost is open-ended."""
        longest = _LONGEST_RUN_SHARE * self.budget.planned_seconds
        for example in self.problem.examples:
            setting = self.problem.settings(example)[0]
            found = self.problem.evaluator.describe(setting)
            if self.advisor and found.random and found.seconds and found.inputs.get("precision"):
                changes = self.advisor.screening(setting, min(found.seconds, longest))
                return {name: value for name, value in changes.items() if name != "method"}
        return {}

    @property
    def counts_every_evaluation(self) -> bool:
        """Whether all evaluations count as trials: the model is not random, its cost unknown."""
        return self.plain.effort.seconds is None and not self.plain.effort.random

    @cached_property
    def needs_seeds(self) -> bool:
        """Whether the model is random, and only more seeds can make a value more precise."""
        return self.plain.effort.random and not self.advisor

    @property
    def planned_trials(self) -> int:
        """The trials that the budget is likely to allow."""
        cost = self.plain.effort.seconds
        # A time limit alone does not tell how many evaluations of unknown cost will fit.
        if cost is None and not self.budget.trials:
            return self.budget.default_trials
        return self.budget.affords(cost)

    def use_seeds(self, count: int) -> None:
        """Make `plain` average over this many seeds. Each of them counts as a trial."""
        self.budget.share_among(count)
        self.plain = self.scorer(Stage("search", (self.seed, *self.fresh_seeds(count - 1))))

    @property
    def covered(self) -> bool:
        """Whether every candidate of a small space happens to have been scored exactly."""
        scores = self.plain.known.values()
        return len(scores) == self.space.size and all(score.exact for score in scores)

    def scorer(self, stage: Stage) -> Scorer:
        """A scorer for a new stage."""
        return Scorer(self.problem, stage, self.budget, self.journal)

    def begin(self, scorer: Scorer) -> Scorer:
        """Make a scorer the search's present stage."""
        scorer.in_history = True
        self.stages.append(scorer)
        if scorer.best:
            self.journal.improved(self.journal.evaluations, scorer.best, scorer.stage.name)
        return scorer

    def fresh_seeds(self, count: int = 1) -> tuple[int, ...]:
        """Seeds that no earlier stage has used."""
        seeds: list[int] = []
        while len(seeds) < count:
            seed = int(self.rng.integers(_SEED_LIMIT))
            if seed not in self._seeds_used:
                self._seeds_used.add(seed)
                seeds.append(seed)
        return tuple(seeds)

    def approximation(self, near: Candidate) -> Scorer | None:
        """A scorer that uses the model's approximation, if that is far quicker than its method."""
        if not self.advisor:
            return None
        try:
            changes = self.advisor.surrogate(self.problem.settings(near)[0])
            if not changes:
                return None
            scorer = self.scorer(Stage("approximation", (self.seed,), lambda _: changes))
            quick, usual = scorer.effort_near([near]), self.plain.effort_near([near])
        except ModelError:
            return None
        if not quick.seconds or not usual.seconds:
            return None
        if usual.random or _LEAST_SPEEDUP * quick.seconds < usual.seconds:
            return scorer
        return None

    def simulation(
        self,
        name: str,
        near: Candidate,
        seconds: float,
        method: Callable[[Setting], Setting] = lambda setting: {},
        *,
        probing: bool = False,
        seeds: tuple[int, ...] = (),
    ) -> Scorer | None:
        """A scorer on fresh random numbers that costs about `seconds` per candidate.

        All simulated settings get one run length, so that they share random numbers. None if the
        run length cannot be set, or if `method`, which gives changes, leads to no simulation.

        Args:
            probing: Whether only differences matter, so that a short warm-up will do.
            seeds: To use in place of fresh ones.
        """
        advisor = self.advisor
        if not advisor:
            return None
        settings = self.problem.settings(near)
        share = seconds / len(settings)
        with suppress(ModelError):
            length = partial(self._probing_length, advisor) if probing else advisor.screening
            lengths = (length({**one, **method(one)}, share) for one in settings)
            if changes := next(filter(None, lengths), None):
                return self.scorer(Stage(name, seeds or self.fresh_seeds(), lambda _: changes))
        return None

    def _probing_length(self, advisor: Advisor, setting: Setting, seconds: float) -> Setting:
        """On a long line, the model's own warm-up would take most of a short run."""
        evaluator = self.problem.evaluator
        has_warmup = "warmup" in (evaluator.input_names or ())
        if not has_warmup or evaluator.describe(setting).inputs.get("warmup") is not None:
            return advisor.screening(setting, seconds)
        changes = advisor.screening({**setting, "warmup": 0}, seconds * (1 - _WARMUP_SHARE))
        lengths = [value for value in changes.values() if isinstance(value, int)]
        return {**changes, "warmup": round(_WARMUP_SHARE * lengths[0])} if lengths else changes

    @property
    def starts(self) -> list[Candidate]:
        """Good candidates to start from: the current setting, and the middle of the space."""
        current = self.problem.current
        known = [] if current is None or current == CURRENT else [current]
        return [*known, *self.problem.examples[:1]]

    def references(self, best: Candidate) -> dict[str, Candidate]:
        """The settings that a winner is compared with, by what they are."""
        current, splits = self.problem.current, self.space.splits
        found = {} if current is None else {CURRENT_SETTING: current}
        if splits:
            evens = {index: split.apportion(sum(best[index])) for index, split in splits.items()}
            found[EVEN_SPLIT] = replaced(best, evens)
        return found

    @cached_property
    def shortcuts(self) -> Sequence[tuple[Shortcut, Candidate]]:
        """The model's own answers that lie in the space, found without regard to constraints."""
        problem = self.problem
        if not self.advisor or not problem.examples:
            return []
        # A model can optimise only one of its own measures, as it stands.
        objective, *others = problem.objectives
        measure = objective.node
        if others or not isinstance(measure, Name) or measure.station:
            return []
        free = {}
        for name, item in self.space.inputs.items():
            if isinstance(item, tuple) or item.bounds is None:
                return []
            free[name] = item.bounds
        if problem.summaries:
            return []
        setting = self.space.setting(problem.examples[0])
        try:
            found = self.advisor.shortcuts(
                setting, measure.name, maximize=objective.maximize, free=free
            )
        except ModelError:
            return []
        located = [(shortcut, self.space.locate(shortcut.setting)) for shortcut in found]
        return [(shortcut, answer) for shortcut, answer in located if answer is not None]
