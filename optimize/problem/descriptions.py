"""What can be learnt about an evaluator without evaluating anything."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from robustline.models import Description, Evaluator, ModelError, Setting
from robustline.optimize.spaces.values import is_list

# The search's own work per setting, which matters beside a very fast model.
_OVERHEAD_SECONDS = 2e-4


@dataclass(frozen=True)
class Effort:
    """What one candidate's evaluation involves.

    Attributes:
        seconds: A rough cost, or None if that is unknown.
        shared: Whether candidates in one batch may share work, and so cost less.
    """

    seconds: float | None
    random: bool
    exact: bool
    shared: bool

    @classmethod
    def of(cls, candidates: Sequence[Sequence[Description]]) -> "Effort":
        """The mean over some candidates, each with the descriptions of its settings."""
        settings = [description for candidate in candidates for description in candidate]
        costs = [item.seconds + _OVERHEAD_SECONDS for item in settings if item.seconds is not None]
        known = settings and len(costs) == len(settings)
        return cls(
            seconds=sum(costs) / len(candidates) if known else None,
            random=any(item.random for item in settings),
            exact=all(item.exact for item in settings),
            shared=all(item.batch_key for item in settings),
        )


def describe_all(evaluator: Evaluator, settings: Iterable[Setting]) -> list[Description] | None:
    """Each setting's description, or None if the evaluator refuses one."""
    try:
        return [evaluator.describe(setting) for setting in settings]
    except ModelError:
        return None


def all_inputs(evaluator: Evaluator, setting: Setting) -> dict[str, Any]:
    """A setting with the fixed inputs and defaults added, unless the evaluator refuses it."""
    try:
        return {**setting, **evaluator.describe(setting).inputs}
    except ModelError:
        return dict(setting)


def list_sizes(
    evaluator: Evaluator, current: Setting, varied: Mapping[str, object]
) -> Mapping[str, int]:
    """`stations`, and the length of each input that is a list, as far as they are known."""
    if "stations" in varied:
        return {}
    if evaluator.advisor:
        with suppress(ModelError):
            return evaluator.advisor.sizes(current)
    inputs = all_inputs(evaluator, current)
    # The length of an inspection plan is not the number of stages.
    plans = [name for name, form in varied.items() if isinstance(form, str)]
    sizes = {name: len(v) for name, v in inputs.items() if is_list(v) and name not in plans}
    if isinstance(inputs.get("stations"), int):
        sizes["stations"] = inputs["stations"]
    return sizes
