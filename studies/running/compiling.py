"""Noticing when numba compiles."""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext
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


def listening_once_imported(kind: str, started: Callback, ended: Callback) -> ExitStack:
    """Like `listening`, for a process of ours whose model may import numba later, or never.

    Importing it here would cost every worker time, and come before the model's own settings for it.
    """
    stack = ExitStack()
    waiting = True

    class ImportWatcher:
        """It finds no module, but is asked for each, also for numba's later parts."""

        @staticmethod
        def find_spec(*_: Any) -> None:
            nonlocal waiting
            if waiting and hasattr(sys.modules.get("numba.core.event"), "install_listener"):
                waiting = False
                stack.enter_context(listening(kind, started, ended))

    ImportWatcher.find_spec()
    if waiting:
        sys.meta_path.insert(0, ImportWatcher)
        stack.callback(sys.meta_path.remove, ImportWatcher)
    return stack
