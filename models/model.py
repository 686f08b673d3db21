"""What the production models share: checking inputs, choosing a method, and running batches."""

import hashlib
import inspect
import json
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from numbers import Integral
from pathlib import Path
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from robustline.models.errors import ModelError, suggestion
from robustline.models.evaluator import (
    Advisor,
    Description,
    Evaluator,
    Setting,
    Shortcut,
    evaluate_one,
)
from robustline.models.help import ListedInHelp
from robustline.models.improvements import Improvements
from robustline.models.inputs import Inputs
from robustline.models.outcomes import Evaluation, Failure, Outcome
from robustline.models.picture import LinePicture
from robustline.models.simulation.replications import (
    MAX_RUN_LENGTH,
    MAX_SECONDS,
    SimulatedInputs,
    likely_length,
)
from robustline.models.validation import Seed, check_value

LineT = TypeVar("LineT", bound=Inputs)
Solver = Callable[[Sequence[LineT], int, Collection[str]], Sequence[Outcome]]
"""Takes checked lines, the seed and the measures wanted."""

QUICK_SECONDS = 1.0
"""Up to this cost, `auto` takes the exact method even if simulating would be quicker."""
AFFORDABLE_SECONDS = 30.0
"""Up to this cost, an accurate result is an exact one and not a long simulation."""
MIN_SCREENING_LENGTH = 1_000
"""However small a search's budget, a replication is not made shorter than this."""


@dataclass(frozen=True, kw_only=True)
class Method(Generic[LineT]):
    """One way to evaluate a model.

    Attributes:
        solve: Evaluates a batch of lines.
        seconds: Estimates the cost for one line, quickly and by formula. Raises `ModelError` for a
            line that the method cannot represent, naming the methods that can. The built-in
            formulas are rough, but results rest on them: `auto` and searches choose by cost.
        exact: Whether its results are free of both sampling error and approximation.
        random: Whether its results depend on the seed.
        batch_key: Equal for lines that share work within a batch.
    """

    name: str
    solve: Solver[LineT]
    seconds: Callable[[LineT], float]
    exact: bool = False
    random: bool = False
    batch_key: Callable[[LineT], str] = lambda line: ""

    def cost(self, line: LineT) -> float:
        """The estimated seconds for one line, with the longer runs that a `precision` causes."""
        seconds = self.seconds(line)
        if not (self.random and isinstance(line, SimulatedInputs) and line.precision):
            return seconds
        try:
            return self.seconds(line.with_run_length(likely_length(line)))
        except ModelError:
            return MAX_SECONDS  # The length is a guess, and so no reason to refuse the line.


class _CostedMethod(NamedTuple, Generic[LineT]):
    method: Method[LineT]
    seconds: float


def one_by_one(solve: Callable[[LineT], Evaluation]) -> Solver[LineT]:
    """Make a batch solver of a deterministic function of one line."""

    def attempt(line: LineT) -> Outcome:
        try:
            return solve(line)
        except ModelError as error:
            return Failure.refusal(error)

    return lambda lines, seed, measures: [attempt(line) for line in lines]


class Model(ListedInHelp, Evaluator, Generic[LineT]):
    """A production model with some inputs fixed; each setting supplies or changes the others.

    A subclass names its inputs, its methods, and its measures with a phrase for each. The first
    measure is the main one, and those in `series` have one value per station or buffer. A model
    that reports can draw has a `picture`.
    """

    kind: ClassVar[str]
    measures: ClassVar[Mapping[str, str]]
    series: ClassVar[tuple[str, ...]] = ()
    picture: ClassVar[LinePicture | None] = None
    inputs: type[LineT]
    methods: tuple[Method[LineT], ...]

    def __init__(self, **fixed: Any) -> None:
        self.fixed: Setting = fixed

    @property
    def input_names(self) -> Collection[str]:
        return self.inputs.model_fields.keys()

    @property
    def measure_names(self) -> Collection[str]:
        return self.measures.keys()

    @property
    def station_measures(self) -> Collection[str]:
        return self.series

    @property
    def advisor(self) -> Advisor:
        return self

    def line(self, setting: Setting | None = None) -> LineT:
        """The checked inputs of a setting. Raises `ModelError` if they are impossible."""
        return self.inputs.parse(self.inputs.merge(self.fixed, setting or {}))

    def solve(self, *, seed: int = 1, **changes: Any) -> Evaluation:
        """Evaluate one setting, raising `ModelError` where `evaluate` would return a failure."""
        return evaluate_one(self, changes, seed=seed)

    def evaluate(
        self, settings: Sequence[Setting], *, seed: int, measures: Collection[str] | None = None
    ) -> list[Outcome]:
        wanted, seed = self._wanted(measures), checked_seed(seed)
        outcomes: dict[int, Outcome] = {}
        batches: dict[Method[LineT], dict[int, LineT]] = defaultdict(dict)
        for place, setting in enumerate(settings):
            try:
                line = self.line(setting)
                batches[self._choose(line).method][place] = line
            except ModelError as error:
                outcomes[place] = Failure.refusal(error)
        for method, lines in batches.items():
            solved = method.solve([*lines.values()], seed, wanted)
            for (place, line), outcome in zip(lines.items(), solved, strict=True):
                outcomes[place] = self._finish(line, method, outcome)
        return [outcomes[place] for place in range(len(settings))]

    def annotate(self, line: LineT, evaluation: Evaluation) -> Evaluation:
        """Add the details and warnings that hold whichever method was used."""
        return evaluation

    def resolved(self, line: LineT) -> dict[str, Any]:
        """Every input that has a value, with any that the model chooses by itself."""
        return line.resolved()

    def describe(self, setting: Setting) -> Description:
        line = self.line(setting)
        method, seconds = self._choose(line)
        return Description(
            inputs=self.resolved(line),
            exact=method.exact,
            random=method.random,
            seconds=seconds,
            compiled=True,
            batch_key=method.batch_key(line),
        )

    def fingerprint(self) -> str:
        fixed = json.dumps(self.fixed, sort_keys=True, default=list)
        return f"{self.kind} {_source_digest(inspect.getfile(type(self)))} {fixed}"

    def sizes(self, setting: Setting) -> Mapping[str, int]:
        return self.inputs.sizes(self.inputs.merge(self.fixed, setting))

    def surrogate(self, setting: Setting) -> Setting | None:
        found = self._first(self.line(setting), lambda m: not m.exact and not m.random)
        return {"method": found.method.name} if found else None

    def screening(self, setting: Setting, seconds: float) -> Setting:
        line = self.line(setting)
        method, _ = self._choose(line)
        if not (method.random and isinstance(line, SimulatedInputs)):
            return {}
        affordable = line.run_length * seconds / method.seconds(line)
        length = max(MIN_SCREENING_LENGTH, round(min(affordable, MAX_RUN_LENGTH)))
        return {"method": method.name, line.length_input: length, "precision": None}

    def accurate(self, setting: Setting, precision: float) -> Setting:
        line = self.line(setting)
        found = self._first(line, lambda m: m.exact, AFFORDABLE_SECONDS)
        if found:
            return {"method": found.method.name}
        found = self._first(line, lambda m: m.random)
        return {"method": found.method.name, "precision": precision} if found else {}

    def shortcuts(
        self, setting: Setting, measure: str, *, maximize: bool, free: Mapping[str, range]
    ) -> Sequence[Shortcut]:
        return ()

    def improvements(self, setting: Setting) -> Improvements | None:
        """Small changes to a setting whose gains are worth ranking, if the model offers any."""
        return None

    def _wanted(self, measures: Collection[str] | None) -> Collection[str]:
        for name in measures or ():
            if name not in self.measures:
                raise ModelError(
                    f"{self.kind} has no measure {name!r}. {suggestion(name, self.measures)}"
                )
        return self.measures.keys() if measures is None else measures

    def _choose(self, line: LineT) -> _CostedMethod[LineT]:
        """The method asked for, with its cost. `auto` simulates only to save notable time."""
        named = {method.name: method for method in self.methods}
        if line.method in named:
            return _CostedMethod(named[line.method], named[line.method].cost(line))
        if line.method != "auto":
            hint = suggestion(line.method, ["auto", *named])
            raise ModelError(f"{self.kind} has no method {line.method!r}. {hint}", key="method")
        exact = self._first(line, lambda m: m.exact)
        if exact and exact.seconds <= QUICK_SECONDS:
            return exact
        simulated = self._first(line, lambda m: m.random)
        possible = [choice for choice in (exact, simulated) if choice]
        if possible:
            return min(possible, key=lambda choice: choice.seconds)
        # If the last method cannot evaluate the line either, its refusal says why.
        return _CostedMethod(self.methods[-1], self.methods[-1].seconds(line))

    def _first(
        self, line: LineT, wanted: Callable[[Method[LineT]], bool], within: float = math.inf
    ) -> _CostedMethod[LineT] | None:
        """The first wanted method that can evaluate the line within some seconds, and its cost."""
        for method in filter(wanted, self.methods):
            with suppress(ModelError):
                seconds = method.cost(line)
                if seconds <= within:
                    return _CostedMethod(method, seconds)
        return None

    def _finish(self, line: LineT, method: Method[LineT], outcome: Outcome) -> Outcome:
        if isinstance(outcome, Failure):
            return outcome
        ordered = {
            name: outcome.measures[name] for name in self.measures if name in outcome.measures
        }
        exact = method.exact and outcome.converged
        if exact != outcome.exact or list(ordered) != list(outcome.measures):
            outcome = replace(outcome, measures=ordered, exact=exact)
        return self.annotate(line, outcome)


def checked_seed(seed: object) -> int:
    """The seed as Python's own integer. Raises `ModelError` if it is not a valid one."""
    checked: int = check_value("seed", int(seed) if isinstance(seed, Integral) else seed, Seed)
    return checked


@cache
def _source_digest(model_file: str) -> str:
    """Any change to this package, or to another package's model, may change results."""
    sources = [*sorted(Path(__file__).parent.rglob("*.py")), Path(model_file)]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
