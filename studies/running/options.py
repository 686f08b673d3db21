"""The values that the options of running may take."""

from typing import Annotated, Any

from pydantic import Field

from robustline.models import ModelError
from robustline.models.validation import Count, Positive, Whole, check_value
from robustline.studies.errors import StudyError
from robustline.studies.messages import Option
from robustline.studies.running.limits import MAX_JOBS, MAX_RETRIES, MAX_TIMEOUT

Retries = Annotated[Whole, Field(le=MAX_RETRIES)]

# Each option's values, and the same in words.
_RULES = {
    "jobs": (Annotated[Count, Field(le=MAX_JOBS)] | None, f"a whole number from 1 to {MAX_JOBS:,}"),
    "retries": (Retries, f"a whole number from 0 to {MAX_RETRIES}"),
    "timeout": (
        Annotated[Positive, Field(le=MAX_TIMEOUT)] | None,
        f"a number of seconds above 0 and up to {MAX_TIMEOUT:,}",
    ),
}


def check_option(name: str, value: object) -> Any:
    """The option's value as Python's own number, if it is allowed."""
    kind, words = _RULES[name]
    try:
        return check_value(name, value, kind)
    except ModelError:
        # The other two come from a study's `[model]`, and no front end has an option for them.
        subject = Option(name) if name == "jobs" else name
        raise StudyError(subject, f" is {value!r}. Give {words}.") from None
