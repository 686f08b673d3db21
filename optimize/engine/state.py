"""One search in progress: what a strategy works with."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np

from robustline.models import ModelError, Setting, Shortcut
from robustline.optimize.engine.budget import Budget
from robustline.optimize.engine.journal import Journal
from robustline.optimize.engine.scorer import Scorer, Stage
from robustline.optimize.expressions.grammar import Name
from robustline.optimize.problem.problem import CURRENT, Problem
from robustline.optimize.spaces.space import Candidate, replaced

CURRENT_SETTING = "current setting"
EVEN_SPLIT = "even split"

# Beside a method without noise, an approximation is worth its error only if this much faster.
_LEAST_SPEEDUP = 5
# A user's model may pass its seed to a generator that takes only a 32-bit signed number.
_SEED_LIMIT = 2**31


class SearchState:
    """A problem with its budget, its random numbers and the stages of its search so far.

    Attributes:
        stages: The scorers of the search, in order. The last one's leaders go on to confirmation.
        plain: Scores candidates with the model as the user set it up, at a fixed run length.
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
        self._seeds_used = {seed}
        self.plain = self.scorer(Stage("search", (seed,)))
        if changes := self._fixed_length():
            self.plain = self.scorer(Stage("search", (seed,), lambda _: changes))

    def _fixed_length(self) -> Setting:
        """A run length in place of the model's own `precision`, whose cost is open-ended."""
        for example in self.problem.examples:
            setting = self.problem.settings(example)[0]
            found = self.problem.evaluator.describe(setting)
            if self.advisor and found.random and found.seconds and found.inputs.get("precision"):
                changes = self.advisor.screening(setting, found.seconds)
                return {name: value for name, value in changes.items() if name != "method"}
        return {}

    @property
    def counts_every_evaluation(self) -> bool:
        """Whether all evaluations count as trials: the model is not random, its cost unknown."""
        return self.plain.effort.seconds is None and not self.plain.effort.random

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
    ) -> Scorer | None:
        """A scorer on fresh random numbers that costs about `seconds` per candidate.

        All simulated settings get one run length, so that they share random numbers. None if the
        run length cannot be set, or if `method`, which gives changes, leads to no simulation.
        """
        advisor = self.advisor
        if not advisor:
            return None
        settings = self.problem.settings(near)
        share = seconds / len(settings)
        with suppress(ModelError):
            lengths = (advisor.screening({**one, **method(one)}, share) for one in settings)
            if changes := next(filter(None, lengths), None):
                return self.scorer(Stage(name, self.fresh_seeds(), lambda _: changes))
        return None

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
