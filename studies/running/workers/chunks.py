"""Cutting a batch into chunks, each of which reaches the evaluator in one call."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from robustline.models import Description, Evaluator, Failure, ModelError, Outcome, Setting
from robustline.models.function import explain
from robustline.studies.errors import CancelledError, StorageError, StudyError

CHUNK_SECONDS = 0.25
"""Long enough to hide the cost of a call, and short enough for progress to keep moving."""
MAX_CHUNK = 1_024
SHARED_CHUNK = 32
"""Settings that share work are kept together in multiples of this, or of half where slow."""
SLOW_SECONDS = 1.0
_LEAST_SECONDS = 1e-6  # No setting is free, and costs are divided by.


class BatchRequest(NamedTuple):
    """What all the settings of a batch have in common."""

    seed: int
    measures: tuple[str, ...] | None


class WorkItem(NamedTuple):
    """A setting to evaluate, under the text that identifies it."""

    key: str
    setting: Setting
    seconds: float | None
    batch_key: str

    @classmethod
    def of(cls, key: str, setting: Setting, description: Description) -> "WorkItem":
        return cls(key, setting, description.seconds, description.batch_key)


Chunk = Sequence[WorkItem]
Arrival = tuple[WorkItem, Outcome]


def plan_chunks(items: Sequence[WorkItem], jobs: int) -> list[Chunk]:
    """Chunks that are large enough to share work, yet keep every job busy and progress moving."""
    groups: dict[str, list[WorkItem]] = defaultdict(list)
    for item in items:
        groups[item.batch_key].append(item)
    share = _weight(items) / jobs if jobs > 1 else math.inf
    chunks = [
        chunk
        for key, group in groups.items()
        for chunk in (_shared(group, share) if key else _separate(group, share))
    ]
    # The longest go first, so that no job is left with one at the end.
    return sorted(chunks, key=_weight, reverse=True) if jobs > 1 else chunks


def _weight(items: Sequence[WorkItem]) -> float:
    """Seconds. A setting of unknown cost is taken to fill a chunk."""
    return sum(
        CHUNK_SECONDS if t.seconds is None else max(t.seconds, _LEAST_SECONDS) for t in items
    )


def _shared(group: list[WorkItem], share: float) -> Iterator[Chunk]:
    each = _weight(group) / len(group)
    step = SHARED_CHUNK // 2 if each > SLOW_SECONDS else SHARED_CHUNK
    size = min(MAX_CHUNK, step * max(1, int(CHUNK_SECONDS / each / step)))
    # Rounded first, so that an even share does not gain a setting from the last bit.
    size = max(1, math.ceil(round(min(size, share / each), 6)))
    return (group[start : start + size] for start in range(0, len(group), size))


def _separate(group: list[WorkItem], share: float) -> Iterator[Chunk]:
    limit = min(CHUNK_SECONDS, share / 2)
    chunk: list[WorkItem] = []
    seconds = 0.0
    for item in group:
        cost = math.inf if item.seconds is None else item.seconds
        if chunk and (seconds + cost > limit or len(chunk) == MAX_CHUNK):
            yield chunk
            chunk, seconds = [], 0.0
        chunk.append(item)
        seconds += cost
    yield chunk


def attempt(
    evaluator: Evaluator, settings: Sequence[Setting], request: BatchRequest
) -> list[Outcome]:
    """Evaluate a chunk. If the evaluator raises, only the settings that make it do so fail."""
    try:
        outcomes = list(evaluator.evaluate(settings, seed=request.seed, measures=request.measures))
    except (ModelError, StudyError, StorageError, CancelledError):
        raise  # These are about the request or the machine, and would hit every setting.
    except (Exception, SystemExit) as error:
        if len(settings) == 1:
            return [Failure(explain(error))]
        return [attempt(evaluator, [setting], request)[0] for setting in settings]
    if len(outcomes) != len(settings) or not all(isinstance(o, Outcome) for o in outcomes):
        raise StudyError(
            f"{type(evaluator).__name__}.evaluate must return one Evaluation or Failure for each "
            "setting, in order."
        )
    return outcomes
