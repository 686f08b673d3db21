"""Letting another thread cancel long work."""

from typing import Protocol

from robustline.studies.errors import CancelledError


class Cancel(Protocol):
    """A `threading.Event`, or anything else that can say whether it has been set."""

    def is_set(self) -> bool: ...


def stop_if_cancelled(cancel: Cancel | None) -> None:
    if cancel is not None and cancel.is_set():
        raise CancelledError("The task was cancelled. The results saved so far are intact.")
