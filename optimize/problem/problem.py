"""A checked search problem: what varies, what is wanted, and where each name gets its value."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from robustline.models import Description, Evaluator, ModelError, Setting
from robustline.models.errors import suggestion
from robustline.models.outcomes import split_index
from robustline.optimize.errors import SearchError, about
from robustline.optimize.expressions.arithmetic import UndefinedError, goal_key
from robustline.optimize.expressions.criteria import Constraint, ParsedObjective
from robustline.optimize.expressions.grammar import SUMMARIES, Call, Name, Node, walk
from robustline.optimize.noise import Noise
from robustline.optimize.problem.descriptions import accepted, describe_all, list_sizes, spread
from robustline.optimize.problem.outcomes import CandidateOutcomes, NameBinding, input_array
from robustline.optimize.spaces.space import Candidate, frozen
from robustline.optimize.spaces.vary import read_space

CURRENT: Candidate = ()
"""Stands for the current setting where that is not one of the candidates."""


class Problem:
    """Everything about a search but how it is carried out. Making one checks it.

    Attributes:
        examples: Candidates from all over the space that the evaluator accepts.
        layout: How a candidate's outcomes are read.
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
    ) -> None:
        self.evaluator = evaluator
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
        self.examples = accepted(evaluator, ((c, self._conditions(c)) for c in spread(self.space)))
        self.binding, self.measures = self._bind()
        if not self.summaries:
            self._noise, self.binding = (
                None,
                NameBinding(self.binding.inputs, None, includes_nominal=False),
            )

    @cached_property
    def summaries(self) -> list[Call]:
        """The calls that summarise a candidate over the outer array."""
        return [call for node in self.nodes for call in _summaries(node)]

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
        if not (limits := self._input_limits):
            return 0.0
        inputs = [self._inputs(self.settings(candidate)[0])]
        outcomes = CandidateOutcomes(self.binding, self.setting(candidate), inputs, ())
        try:
            values = outcomes.estimate([self.nodes[index] for index in limits]).values
        except (SearchError, UndefinedError):
            return 0.0  # Its evaluation will say what is wrong.
        return float(
            (values * self.multipliers[limits] - self.allowances[limits]).clip(min=0).sum()
        )

    @cached_property
    def _input_limits(self) -> list[int]:
        """The places, among the criteria, of the constraints that name only inputs."""
        return [
            index
            for index, node in enumerate(self.nodes)
            if index >= len(self.objectives)
            and all(outside and name in self.binding.inputs for name, outside in _names(node))
        ]

    def _conditions(self, candidate: Candidate) -> Sequence[Setting]:
        setting = self.setting(candidate)
        return self._noise.conditions(setting) if self._noise else [setting]

    @cached_property
    def current(self) -> Candidate | None:
        """The current setting, if one was given or the evaluator needs no more inputs."""
        described = describe_all(self.evaluator, [self._current])
        inputs = {**self._current, **(described[0].inputs if described else {})}
        if (located := self.space.locate(inputs)) is not None:
            same = describe_all(self.evaluator, [self.space.setting(located)])
            unvaried = self._current.keys() - self.space.inputs.keys()
            if not unvaried and _resolved(same) == _resolved(described):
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
            with about(criterion.key):
                for call in _summaries(criterion.node):
                    _check_summary(call, noise)

    def _bind(self) -> tuple[NameBinding, frozenset[str]]:
        """Tell the inputs from the measures, and check each name."""
        example = self.examples[0] if self.examples else self.space.diagonal(0)
        conditions = [self._inputs(setting) for setting in self._conditions(example)]
        inputs: set[Name] = set()
        measures: set[str] = set()
        nominal = False
        for criterion in self.criteria:
            with about(criterion.key):
                for name, outside in _names(criterion.node):
                    beside_noise = outside and self._noise is not None
                    if self._is_input(name, conditions[0], beside_noise):
                        inputs.add(name)
                        nominal |= beside_noise and not self._steady(name, conditions, example)
                    else:
                        measures.add(name.name)
                        nominal |= beside_noise
                    if nominal:
                        self._check_nominal(name, example)
        return NameBinding(frozenset(inputs), self._noise, nominal), frozenset(measures)

    def _inputs(self, setting: Setting) -> Setting:
        described = describe_all(self.evaluator, [setting])
        return {**setting, **(described[0].inputs if described else {})}

    def _is_input(self, name: Name, inputs: Setting, beside_noise: bool) -> bool:
        measures = self.evaluator.measure_names
        given = name.name in inputs or f"{name.name}[{name.station}]" in inputs
        if measures is not None and name.name in measures and not (given and beside_noise):
            return False
        if given or name.name in (self.evaluator.input_names or ()):
            if self.examples:
                input_array(name, inputs)
            return True
        if measures is None:
            return False
        known: Collection[str] = [*measures, *inputs]
        raise SearchError(
            f"There is no measure or input {name.name!r}. {suggestion(name.name, known)}"
        )

    def _steady(self, name: Name, conditions: Sequence[Setting], example: Candidate) -> bool:
        """Whether an input has its value without noise whether or not that setting is evaluated."""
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


def _resolved(described: Sequence[Description] | None) -> dict[str, Any] | None:
    return {k: frozen(v) for k, v in described[0].inputs.items()} if described else None


def _summaries(node: Node) -> Iterator[Call]:
    return (item for item in walk(node) if isinstance(item, Call) and item.function in SUMMARIES)


def _names(node: Node) -> Iterator[tuple[Name, bool]]:
    """Each name, and whether it stands outside every summary."""
    for item in walk(node, skip=SUMMARIES):
        if isinstance(item, Name):
            yield item, True
    for call in _summaries(node):
        yield from ((item, False) for item in walk(call) if isinstance(item, Name))


def _check_summary(call: Call, noise: Noise | None) -> None:
    if noise is None:
        raise SearchError(
            f"{call.function}() summarises over the outer array, but the study has no [noise]. "
            "Add it; or, across stations, use sum(), count(), min() or max()."
        )
    if any(_summaries(call.operands[0])):
        raise SearchError(f"{call.text} summarises a summary. Use just one.")
    if call.function in ("sn", "worst"):
        goal_key(call, noise)
