"""Noticing when numba compiles."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

Callback = Callable[[Any], None]


def listening(kind: str, started: Callback, ended: Callback) -> AbstractContextManager[Any]:
    """Within the block, pass on the data of numba's events of a kind, such as `numba:compile`."""
    try:
        from numba.core.event import Listener, install_listener

        class Relay(Listener):  # type: ignore[misc]
            def on_start(self, event: Any) -> None:
                started(event.data)

            def on_end(self, event: Any) -> None:
                ended(event.data)

        block: AbstractContextManager[Any] = install_listener(kind, Relay())
    except ImportError:  # A later numba may keep its events elsewhere. No result depends on them.
        return nullcontext()
    return block
