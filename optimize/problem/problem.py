"""A checked search problem: what varies, what is wanted, and where each name gets its value."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from robustline.models import Description, Evaluator, ModelError, Setting
from robustline.models.errors import suggestion
from robustline.models.outcomes import split_index
from robustline.optimize.errors import SearchError, about
from robustline.optimize.expressions.arithmetic import UndefinedError
from robustline.optimize.expressions.criteria import Constraint, ParsedObjective
from robustline.optimize.expressions.grammar import Call, Constants, Name
from robustline.optimize.expressions.summaries import check_summary, names_in, summaries_in
from robustline.optimize.noise import Noise
from robustline.optimize.problem.descriptions import (
    all_inputs,
    describe_all,
    list_sizes,
)
from robustline.optimize.problem.examples import find_examples
from robustline.optimize.problem.outcomes import CandidateOutcomes, NameBinding, input_array
from robustline.optimize.spaces.space import Candidate
from robustline.optimize.spaces.values import frozen
from robustline.optimize.spaces.vary import read_space

CURRENT: Candidate = ()
"""Stands for the current setting where that is not one of the candidates."""


class Problem:
    """Everything about a search but how it is carried out. Making one checks it.

    Attributes:
        examples: Candidates from all over the space that the evaluator accepts.
        binding: Where the names in the expressions get their values.
        measures: The measures that the expressions use.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        *,
        vary: Mapping[str, Any],
        objectives: Sequence[ParsedObjective],
        constraints: Sequence[Constraint],
        current: Setting | None,
        noise: Noise | None,
        constants: Constants | None = None,
    ) -> None:
        self.evaluator, self.constants = evaluator, constants or {}
        self.objectives, self.constraints = tuple(objectives), tuple(constraints)
        self.criteria: tuple[ParsedObjective | Constraint, ...] = (*objectives, *constraints)
        self.nodes = tuple(criterion.node for criterion in self.criteria)
        self.multipliers = np.array([criterion.multiplier for criterion in self.criteria])
        self.allowances = np.array(
            [0.0] * len(objectives) + [item.allowance for item in constraints]
        )
        self._current = dict(current or {})
        sizes = list_sizes(evaluator, self._current, vary if isinstance(vary, Mapping) else {})
        self.space = read_space(vary, sizes, evaluator.input_names)
        self._check_summaries(noise)
        self._noise = noise
        self.examples = find_examples(evaluator, self.space, self._conditions)
        self.binding, self.measures = self._bind()
        if not self.summaries:
            self._noise, self.binding = (
                None,
                NameBinding(self.binding.inputs, None, includes_nominal=False),
            )

    @cached_property
    def summaries(self) -> list[Call]:
        """The calls that summarise a candidate over the outer array."""
        return [call for node in self.nodes for call in summaries_in(node)]

    def setting(self, candidate: Candidate) -> dict[str, Any]:
        """The varied inputs of a candidate."""
        return dict(self._current) if candidate == CURRENT else self.space.setting(candidate)

    def settings(self, candidate: Candidate) -> Sequence[Setting]:
        """All that is evaluated for a candidate: its own setting, its noise conditions, or both."""
        conditions = self._conditions(candidate)
        return (
            [self.setting(candidate), *conditions] if self.binding.includes_nominal else conditions
        )

    @cached_property
    def settings_per_candidate(self) -> int:
        """How many settings a candidate has."""
        return len(self.settings(self.examples[0])) if self.examples else 1

    def input_violation(self, candidate: Candidate) -> float:
        """How far a candidate breaks the constraints on inputs alone, which take no evaluation."""
        if not (indices := self._input_constraints):
            return 0.0
        inputs = [all_inputs(self.evaluator, self.settings(candidate)[0])]
        outcomes = CandidateOutcomes(self.binding, self.setting(candidate), inputs, ())
        try:
            values = outcomes.estimate([self.nodes[index] for index in indices]).values
        except (SearchError, UndefinedError):
            return 0.0  # Its evaluation will say what is wrong.
        return float(
            (values * self.multipliers[indices] - self.allowances[indices]).clip(min=0).sum()
        )

    def key_at_fault(self, outcomes: Sequence[CandidateOutcomes]) -> str | None:
        """The key of the first expression that is refused for these outcomes."""
        for criterion in self.criteria:
            try:
                for one in outcomes:
                    one.estimate([criterion.node])
            except SearchError:
                return criterion.key
            except UndefinedError:
                continue
        return None

    @property
    def key_of_measures(self) -> str | None:
        """The key of the expressions that use measures, if they all have the same."""
        keys = {
            criterion.key
            for criterion in self.criteria
            if any(name not in self.binding.inputs for name, _ in names_in(criterion.node))
        }
        return keys.pop() if len(keys) == 1 else None

    @cached_property
    def _input_constraints(self) -> list[int]:
        """The indices, among the criteria, of the constraints that name only inputs."""
        return [
            index
            for index, node in enumerate(self.nodes)
            if index >= len(self.objectives)
            and all(outside and name in self.binding.inputs for name, outside in names_in(node))
        ]

    def _conditions(self, candidate: Candidate) -> Sequence[Setting]:
        setting = self.setting(candidate)
        return self._noise.conditions(setting) if self._noise else [setting]

    @cached_property
    def current(self) -> Candidate | None:
        """The current setting, if one was given or the evaluator needs no more inputs."""
        described = describe_all(self.evaluator, [self._current])
        located = self.space.locate(all_inputs(self.evaluator, self._current))
        if located is not None:
            same = describe_all(self.evaluator, [self.space.setting(located)])
            unvaried = self._current.keys() - self.space.inputs.keys()
            if not unvaried and _comparable_inputs(same) == _comparable_inputs(described):
                return located
        if self._current:
            return CURRENT
        described = described or self._current_under_noise()
        if not described:
            return None
        # An evaluator that cannot check a setting accepts even one that lacks the varied inputs.
        complete = all(split_index(name)[0] in described[0].inputs for name in self.space.inputs)
        return CURRENT if complete or self.evaluator.input_names is not None else None

    def _current_under_noise(self) -> list[Description] | None:
        """The noise may supply inputs without which the model refuses the current setting."""
        try:
            return describe_all(self.evaluator, self.settings(CURRENT))
        except (ValueError, LookupError):
            return None  # A tolerance needs a value of the varied input to be taken around.

    def _check_summaries(self, noise: Noise | None) -> None:
        for criterion in self.criteria:
            with about(criterion.key, criterion.written):
                for call in summaries_in(criterion.node):
                    check_summary(call, noise)

    def _bind(self) -> tuple[NameBinding, frozenset[str]]:
        """Decide which names are inputs and which are measures, and check each."""
        example = self.examples[0] if self.examples else self.space.diagonal(0)
        conditions = [all_inputs(self.evaluator, setting) for setting in self._conditions(example)]
        inputs: set[Name] = set()
        measures: set[str] = set()
        nominal = False
        for criterion in self.criteria:
            with about(criterion.key, criterion.written):
                for name, outside in names_in(criterion.node):
                    without_noise = outside and self._noise is not None
                    if self._is_input(name, conditions[0], without_noise):
                        inputs.add(name)
                        if without_noise and not self._nominal_is_known(name, conditions, example):
                            nominal = True
                    else:
                        measures.add(name.name)
                        if without_noise:
                            nominal = True
                    if nominal:
                        self._check_nominal(name, example)
        return NameBinding(frozenset(inputs), self._noise, nominal), frozenset(measures)

    def _is_input(self, name: Name, inputs: Setting, without_noise: bool) -> bool:
        measures = self.evaluator.measure_names
        given = name.name in inputs or f"{name.name}[{name.station}]" in inputs
        if measures is not None and name.name in measures and not (given and without_noise):
            return False
        if given or name.name in (self.evaluator.input_names or ()):
            if self.examples:
                input_array(name, inputs)
            return True
        if measures is None:
            return False
        known: Collection[str] = [*measures, *inputs, *self.constants]
        raise SearchError(
            f"There is no measure or input {name.name!r}. {suggestion(name.name, known)}"
        )

    def _nominal_is_known(
        self, name: Name, conditions: Sequence[Setting], example: Candidate
    ) -> bool:
        """Whether an input's value without noise is known without evaluating that setting."""
        values = {frozen(inputs.get(name.name)) for inputs in conditions}
        return len(values) == 1 or name.name in self.setting(example)

    def _check_nominal(self, name: Name, example: Candidate) -> None:
        try:
            self.evaluator.describe(self.setting(example))
        except ModelError as error:
            if self.examples:
                raise SearchError(
                    f"{name.text} alone means its value without noise, but then the model refuses: "
                    f"{error} Write mean({name.text}) for its mean over the outer array."
                ) from None


def _comparable_inputs(described: Sequence[Description] | None) -> dict[str, Any] | None:
    return {k: frozen(v) for k, v in described[0].inputs.items()} if described else None
