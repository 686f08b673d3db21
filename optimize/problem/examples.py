"""A few valid candidates from all over a space, from which a search estimates its costs."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from robustline.models import Evaluator, ModelError, Setting
from robustline.optimize.errors import SearchError
from robustline.optimize.spaces.space import Candidate, Space

_MOST_EXAMPLES = 16
# Far more than the examples wanted, because a model may refuse most of a space.
_ATTEMPTS = 300
# The middle of the space, and its two extreme corners.
_DIAGONAL_SHARES = (0.5, 0, 1)


def find_examples(
    evaluator: Evaluator, space: Space, settings_of: Callable[[Candidate], Sequence[Setting]]
) -> list[Candidate]:
    """The first few candidates whose settings the evaluator accepts; the same for every seed.

    Raises:
        SearchError: If all are refused in the same words, for then the fault lies elsewhere.
    """
    examples, causes = [], set()
    for candidate in _distinct_candidates(space):
        settings = settings_of(candidate)
        try:
            for setting in settings:
                evaluator.describe(setting)
        except ModelError as error:
            causes.add(str(error))
            continue
        examples.append(candidate)
        if len(examples) == _MOST_EXAMPLES:
            break
    if not examples and len(causes) == 1:
        raise SearchError(f"The model refuses every candidate: {causes.pop()}")
    return examples


def _distinct_candidates(space: Space) -> Iterator[Candidate]:
    rng = np.random.default_rng(0)
    seen = set()
    for attempt in range(_ATTEMPTS):
        if attempt < len(_DIAGONAL_SHARES):
            candidate = space.diagonal(_DIAGONAL_SHARES[attempt])
        else:
            candidate = space.sample(rng)
        if candidate not in seen:
            seen.add(candidate)
            yield candidate
