"""What can be learnt about an evaluator without evaluating anything."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from robustline.models import Description, Evaluator, ModelError, Setting
from robustline.optimize.errors import SearchError
from robustline.optimize.spaces.space import Candidate, Space, is_list

_EXAMPLES = 16
_ATTEMPTS = 300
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


def list_sizes(
    evaluator: Evaluator, current: Setting, varied: Mapping[str, object]
) -> Mapping[str, int]:
    """`stations`, and the length of each input that is a list, as far as they can be told."""
    if "stations" in varied:
        return {}
    if evaluator.advisor:
        with suppress(ModelError):
            return evaluator.advisor.sizes(current)
    described = describe_all(evaluator, [current])
    inputs = {**current, **(described[0].inputs if described else {})}
    # The length of an inspection plan is not the number of stages.
    plans = [name for name, form in varied.items() if isinstance(form, str)]
    sizes = {name: len(v) for name, v in inputs.items() if is_list(v) and name not in plans}
    stations = inputs.get("stations")
    return sizes | ({"stations": stations} if isinstance(stations, int) else {})


def spread(space: Space) -> Iterator[Candidate]:
    """Distinct candidates from all over a space, the middle first; the same for every seed."""
    rng = np.random.default_rng(0)
    seen = set()
    for attempt in range(_ATTEMPTS):
        candidate = space.diagonal((0.5, 0, 1)[attempt]) if attempt < 3 else space.sample(rng)
        if candidate not in seen:
            seen.add(candidate)
            yield candidate


def accepted(
    evaluator: Evaluator, candidates: Iterable[tuple[Candidate, Sequence[Setting]]]
) -> list[Candidate]:
    """The first few candidates whose settings the evaluator accepts.

    Raises:
        SearchError: If all are refused in the same words, for then the fault lies elsewhere.
    """
    causes = set()

    def accepts(settings: Sequence[Setting]) -> bool:
        try:
            return all(evaluator.describe(setting) for setting in settings)
        except ModelError as error:
            causes.add(str(error))
            return False

    found = list(islice((one for one, settings in candidates if accepts(settings)), _EXAMPLES))
    if not found and len(causes) == 1:
        raise SearchError(f"The model refuses every candidate: {causes.pop()}")
    return found
