"""The values that the options of running may take."""

from typing import Annotated, Any

from pydantic import Field

from robustline.models import ModelError
from robustline.models.validation import Count, Positive, Whole, check_value
from robustline.studies.errors import StudyError
from robustline.studies.messages import Option
from robustline.studies.running.limits import MAX_JOBS, MAX_RETRIES, MAX_TIMEOUT

Retries = Annotated[Whole, Field(le=MAX_RETRIES)]

_KINDS = {
    "jobs": Annotated[Count, Field(le=MAX_JOBS)] | None,
    "retries": Retries,
    "timeout": Annotated[Positive, Field(le=MAX_TIMEOUT)] | None,
}


def check_option(name: str, value: object) -> Any:
    """The option's value as Python's own number, if it is allowed."""
    try:
        return check_value(name, value, _KINDS[name])
    except ModelError as error:
        raise StudyError(str(error), remedies=[Option(name, ...)]) from None
