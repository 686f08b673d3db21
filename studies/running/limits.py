"""Checks on the options that say how evaluations are run."""

import os
from typing import Annotated, Any

from pydantic import Field

from robustline.models import Failure, FailureKind, ModelError
from robustline.models.validation import Count, Positive, Whole, check_value
from robustline.studies.errors import StudyError
from robustline.studies.messages import Option

MAX_JOBS = 1_024
MAX_RETRIES = 100
MAX_TIMEOUT = 30 * 24 * 3_600  # Windows cannot wait for much more than 49 days.


Jobs = Annotated[Count, Field(le=MAX_JOBS)]
Retries = Annotated[Whole, Field(le=MAX_RETRIES)]
Timeout = Annotated[Positive, Field(le=MAX_TIMEOUT)]


def check_option(name: str, value: object, kind: Any) -> Any:
    """The value as Python's own number, if it is of that kind."""
    try:
        return check_value(name, value, kind)
    except ModelError as error:
        raise StudyError(str(error), remedies=[Option(name, ...)]) from None


def timed_out(timeout: float) -> Failure:
    cause = f"The evaluation timed out: it was ended at the time limit of {timeout:g} s."
    return Failure(cause, kind=FailureKind.TIMEOUT)


def usable_cores() -> int:
    """The cores that this process may run on, which can be fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
