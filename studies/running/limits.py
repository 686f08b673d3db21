"""The limits within which evaluations are run."""

import os

from robustline.models import Failure, FailureKind

MAX_JOBS = 1_024
MAX_RETRIES = 100
MAX_TIMEOUT = 30 * 24 * 3_600  # Windows cannot wait for much more than 49 days.


def timed_out(timeout: float) -> Failure:
    cause = f"The evaluation timed out: it was ended at the time limit of {timeout:g} s."
    return Failure(cause, kind=FailureKind.TIMEOUT)


def usable_cores() -> int:
    """The cores that this process may run on, which can be fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
