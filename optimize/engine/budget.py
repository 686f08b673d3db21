"""How much a search may evaluate."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

DEFAULT_SECONDS = 30.0
DEFAULT_TRIALS = 200
# One evaluation of a random model says less.
DEFAULT_RANDOM_TRIALS = 400
MAX_TRIALS = 10_000_000
CONCLUSION_SECONDS = 40.0
"""About the most that the confirmation and the profiles take, unless a precision is stated."""
PROFILE_SECONDS = 6.0
"""Profiles only describe the result, so they get a small part of the time."""

# Of a limit in seconds: for the confirmation with the profiles, and for the profiles alone.
_CONCLUSION_SHARE = 0.35
_PROFILE_SHARE = 0.1
# The most of it that is left to the confirmation of a model of unknown cost.
_LATER_TRIALS_SHARE = 0.5
# Without a limit from the user, even an expensive model gets enough candidates for a search.
_FEWEST_PLANNED = 60
# A search remembers its scores, so even a very fast model gets a limited number.
_MOST_PLANNED = 200_000
# Under a time limit a batch takes this long or a share of the time left, whichever is more. The
# clock is read only between batches.
_BATCH_SECONDS = 2.0
_BATCH_SHARE = 0.25
# A coarse clock may show that a batch took no time at all.
_SHORTEST_BATCH_SECONDS = 1e-6


class BudgetSpentError(Exception):
    """The evaluations or the time allowed have run out."""


class Budget:
    """The user's limits, and the parts of them that each stage of a search may use.

    The parts follow from the evaluator's cost formula, so that they are the same on every machine.
    The clock only enforces a limit that the user gave in seconds.

    Attributes:
        default_trials: For a model of unknown cost, where the user gave no limit.
        held_back: Trials that the strategy must leave for the winner's surroundings.
        later_trials: What the confirmation of a model of unknown cost will take. A limit in seconds
            leaves time for them, at the pace so far.
        conclusion_scale: Below 1 if the confirmation and the profiles have less time than usual.
        timed_out: Whether the clock stopped the search.
    """

    def __init__(self, trials: int | None, seconds: float | None) -> None:
        self.trials, self.seconds = trials, seconds
        self.default_trials = DEFAULT_TRIALS
        self.held_back = 0
        self.later_trials = 0
        self.conclusion_scale = 1.0
        self._seeds = 1
        self.timed_out = False
        self._left = math.inf
        self._deadline: float | None = None
        self._used = 0
        self._pace: tuple[float, int] | None = None

    def affords(self, cost: float | None, share: float = 1.0) -> int:
        """How many candidates a share of the budget pays for, at this cost in seconds each."""
        if cost is None:
            default = _MOST_PLANNED if self.seconds else self.default_trials
            count = (self.trials or default) - self.held_back
        elif self.trials and not self.seconds:
            count = self.trials
        else:
            in_time = int(self.planned_seconds / cost)
            if not self.seconds:
                in_time = max(in_time, _FEWEST_PLANNED // self._seeds)
            count = min(self.trials or _MOST_PLANNED, in_time)
        return max(1, int(count * share))

    def share_among(self, seeds: int) -> None:
        """From now on count candidates, each of which takes a trial for each of these seeds."""
        self._seeds = seeds
        self.default_trials //= seeds
        if self.trials:
            self.trials //= seeds

    def remark(self, cost: float | None) -> str:
        """A sentence on the default budget, if it applies to a model of unknown cost."""
        if cost is not None or self.trials or self.seconds:
            return ""
        return (
            f"The cost of an evaluation is not known, so the budget is {self.default_trials} "
            "trials; give trials or seconds to change it."
        )

    @property
    def unspent(self) -> float:
        """How many of the user's trials are left."""
        return max(0, (self.trials or math.inf) - self._used)

    @property
    def planned_seconds(self) -> float:
        """The time that a search should aim for."""
        return self.seconds or DEFAULT_SECONDS

    def keep_time_to_conclude(self, *, exact: bool) -> None:
        """Take the time for the confirmation and the profiles out of a limit in seconds.

        Args:
            exact: Whether the search's values need no confirmation.
        """
        if self.seconds:
            share = _PROFILE_SHARE if exact else _CONCLUSION_SHARE
            usual = PROFILE_SECONDS if exact else CONCLUSION_SECONDS
            kept = min(share * self.seconds, usual)
            self.seconds, self.conclusion_scale = self.seconds - kept, kept / usual

    @contextmanager
    def whole(self) -> Iterator[None]:
        """Enforce the user's limits on a block, which ends quietly when they are reached."""
        self._deadline = time.monotonic() + self.seconds if self.seconds else None
        with self.at_most(self.trials or math.inf):
            yield
        self._deadline = None

    @contextmanager
    def overtime(self) -> Iterator[None]:
        """Let a short block end even after the time limit, since the work so far depends on it."""
        deadline, self._deadline = self._deadline, None
        try:
            yield
        finally:
            self._deadline, self._pace = deadline, None

    @contextmanager
    def at_most(self, count: float) -> Iterator[None]:
        """End a block quietly once it asks for more than `count` new candidates."""
        before, used = self._left, self._used
        self._left = min(before, count)
        try:
            yield
        except BudgetSpentError:
            pass
        finally:
            self._left = before - (self._used - used)

    def past(self, share: float) -> bool:
        """Whether this share of the user's time limit has gone by, with something evaluated."""
        if self._deadline is None or self.seconds is None or not self._used:
            return False
        late = time.monotonic() > self._end(self._deadline) - (1 - share) * self.seconds
        if late:
            self.timed_out = True
        return late

    def grant(self, wanted: int) -> int:
        """How many candidates may be evaluated next. Raises `BudgetSpentError` if none."""
        count = int(min(wanted, self._left))
        if count and self._deadline is not None:
            count = self._in_time(count, self._end(self._deadline))
        if not count:
            raise BudgetSpentError
        self._left -= count
        self._used += count
        return count

    def _end(self, deadline: float) -> float:
        """When the search must end, for the later trials to be done by the deadline."""
        if not self._used or not self.seconds:
            return deadline
        per_trial = (time.monotonic() - deadline + self.seconds) / (self._used * self._seeds)
        return deadline - min(self.later_trials * per_trial, _LATER_TRIALS_SHARE * self.seconds)

    def _in_time(self, count: int, deadline: float) -> int:
        """Size a batch by the pace of the last, so that it ends near the deadline at the latest."""
        now = time.monotonic()
        if self._used and now >= deadline:
            self.timed_out = True
            return 0
        if self._pace is None:
            count = 1
        else:
            started, size = self._pace
            per_candidate = max(now - started, _SHORTEST_BATCH_SECONDS) / size
            allowed = min(deadline - now, max(_BATCH_SECONDS, (deadline - now) * _BATCH_SHARE))
            count = min(count, max(1, int(allowed / per_candidate)))
        self._pace = (now, count)
        return count
