"""Checks on the options that say how evaluations are run."""

import os
from numbers import Integral, Real

from robustline.models import Failure, FailureKind
from robustline.studies.errors import StudyError

MAX_JOBS = 1_024
MAX_RETRIES = 100
MAX_TIMEOUT = 30 * 24 * 3_600


def check_count(name: str, value: object, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise StudyError(f"{name} is {value!r}. Give a whole number from {least} to {most:,}.")
    return int(value)


def check_timeout(value: object) -> float | None:
    if value is None:
        return None
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not 0 < float(value) <= MAX_TIMEOUT
    ):
        raise StudyError(
            f"timeout is {value!r}. Give a number of seconds above 0 and up to {MAX_TIMEOUT:,}, "
            "or leave it out."
        )
    return float(value)


def timed_out(timeout: float) -> Failure:
    cause = f"The evaluation timed out: it was ended at the time limit of {timeout:g} s."
    return Failure(cause, kind=FailureKind.TIMEOUT)


def usable_cores() -> int:
    """The cores that this process may run on, which can be fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
