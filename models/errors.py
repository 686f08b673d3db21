"""The error that this package raises for bad input."""

from collections.abc import Iterable
from difflib import get_close_matches


class ModelError(ValueError):
    """A model or one of its methods refuses the inputs.

    Attributes:
        key: The input at fault, such as `mttr` or `mttr[2]`; None if no single one is.
    """

    def __init__(self, *args: object, key: str | None = None) -> None:
        super().__init__(*args)
        self.key = key


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `name`, or else all of them."""
    spellings = {choice.casefold(): choice for choice in known}
    if nearest := get_close_matches(name.casefold(), spellings, n=1):
        return f"Did you mean {spellings[nearest[0]]!r}?"
    return f"Choose from: {', '.join(spellings.values())}." if spellings else ""
