"""The error that this package raises for bad input."""

from collections.abc import Iterator
from contextlib import contextmanager


class SearchError(ValueError):
    """A search cannot be made as asked."""


@contextmanager
def about(key: str) -> Iterator[None]:
    """Put the key that is being read in front of any error's message."""
    try:
        yield
    except SearchError as error:
        raise SearchError(f"{key}: {error}") from None
