"""The interface through which experiments and searches know a model."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from robustline.models.errors import ModelError
from robustline.models.outcomes import Evaluation, Failure, Outcome

SEED_LIMIT = 2**63
"""Seeds lie below this, so that they fit a signed 64-bit integer."""

Setting = Mapping[str, Any]
"""Inputs by name. A key such as `process_time[2]` sets one station, counting from 1."""


@dataclass(frozen=True, kw_only=True)
class Description:
    """What evaluating a setting would involve, found without evaluating it.

    Attributes:
        inputs: Every input, fixed ones and defaults included.
        exact: Whether the result is free of both sampling error and approximation.
        random: Whether the result depends on the seed.
        seconds: A rough cost, from a formula and never from a clock, so that plans which rest on
            it are the same on every machine. None if unknown.
        compiled: Whether the work releases the interpreter lock, so that threads speed it up.
        batch_key: Settings with equal keys share work when they are evaluated in one batch.
    """

    inputs: Setting
    exact: bool = False
    random: bool = False
    seconds: float | None = None
    compiled: bool = False
    batch_key: str = ""


@dataclass(frozen=True, kw_only=True)
class Shortcut:
    """An answer that a model finds by its own means, and whether it is known to be the best.

    Attributes:
        name: What reports call the model's method.
        setting: The values that it gives to the free inputs.
        proven: Whether no other values can be better.
    """

    name: str
    setting: Setting
    proven: bool


class Advisor(Protocol):
    """What a model can offer a search beyond evaluating candidates."""

    def sizes(self, setting: Setting) -> Mapping[str, int]:
        """`stations`, and the length of each input that has one value per station or buffer."""

    def surrogate(self, setting: Setting) -> Setting | None:
        """Changes to the setting that give a quick approximation, where there is one."""

    def screening(self, setting: Setting, seconds: float) -> Setting:
        """Changes that fix a simulation's run length so that it costs about `seconds`."""

    def accurate(self, setting: Setting, precision: float) -> Setting:
        """Changes that give an exact result if that is affordable, or else a precise one."""

    def shortcuts(
        self, setting: Setting, measure: str, *, maximize: bool, free: Mapping[str, range]
    ) -> Sequence[Shortcut]:
        """The model's own answers to "which values of the `free` inputs give the best `measure`?"

        A range bounds a whole number's value, a split's total, or a set's size.
        """


class Evaluator(ABC):
    """Turns settings into measures. Only `evaluate` is required."""

    @property
    def input_names(self) -> Collection[str] | None:
        """The inputs that it takes, or None if any name may be one."""
        return None

    @property
    def measure_names(self) -> Collection[str] | None:
        """The measures that it gives, or None if only an evaluation can tell."""
        return None

    @property
    def station_measures(self) -> Collection[str]:
        """Those of its measures that are known to have one value per station or buffer."""
        return ()

    @property
    def advisor(self) -> Advisor | None:
        """Help for searches, if it has any."""
        return None

    @abstractmethod
    def evaluate(
        self, settings: Sequence[Setting], *, seed: int, measures: Collection[str] | None = None
    ) -> list[Outcome]:
        """Return one outcome for each setting, in order. A bad setting fails alone.

        An outcome depends on its setting and the seed only, never on the rest of the batch or on
        the measures asked for. Settings evaluated with one seed share random numbers.

        Args:
            settings: The inputs that differ from the evaluator's fixed ones.
            seed: A whole number from 0 to 2**63 - 1.
            measures: The measures wanted, without station numbers; all if None. More may come.
        """

    def describe(self, setting: Setting) -> Description:
        """Check a setting without evaluating it. Raises `ModelError` if it would be refused."""
        return Description(inputs=setting, random=True)

    def fingerprint(self) -> str | None:
        """Text that changes whenever results could. With None, no result is ever reused."""
        return None


def evaluate_one(evaluator: Evaluator, setting: Setting, *, seed: int) -> Evaluation:
    """Every measure of one setting. A failure of any kind is raised as `ModelError`."""
    (outcome,) = evaluator.evaluate([setting], seed=seed)
    if isinstance(outcome, Failure):
        raise ModelError(outcome.cause, key=outcome.key)
    return outcome


class Wrapper(Evaluator):
    """An evaluator that adds something to another, and otherwise stands in for it."""

    def __init__(self, inner: Evaluator) -> None:
        self.inner = inner

    @property
    def input_names(self) -> Collection[str] | None:
        return self.inner.input_names

    @property
    def measure_names(self) -> Collection[str] | None:
        return self.inner.measure_names

    @property
    def station_measures(self) -> Collection[str]:
        return self.inner.station_measures

    @property
    def advisor(self) -> Advisor | None:
        return self.inner.advisor

    def describe(self, setting: Setting) -> Description:
        return self.inner.describe(setting)

    def fingerprint(self) -> str | None:
        return self.inner.fingerprint()
