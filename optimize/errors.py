"""The error that this package raises for bad input."""

from collections.abc import Iterator
from contextlib import contextmanager

# Characters of an expression. With more, the fault itself is hard to find in the message.
_MOST_QUOTED = 60


class SearchError(ValueError):
    """A search cannot be made as asked.

    Attributes:
        key: The argument of `search` that is at fault, such as "subject_to" or "vary.buffers".
            None if that is not known.
    """

    def __init__(self, *args: object, key: str | None = None) -> None:
        super().__init__(*args)
        self.key = key


@contextmanager
def about(key: str, expression: str | None = None) -> Iterator[None]:
    """Give an error the key that is being read, and put it in front of the message.

    Args:
        expression: The text that is being read under the key. The message quotes it.
    """
    try:
        yield
    except SearchError as error:
        where = key if expression is None else f'{key} = "{_shortened(expression)}"'
        raise SearchError(f"{where}: {error}", key=key) from None


def _shortened(text: str) -> str:
    if len(text) <= _MOST_QUOTED:
        return text
    return text[: _MOST_QUOTED - len("...")] + "..."
