"""Showing long work on standard error."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from robustline.studies.reports.digits import printable
from robustline.studies.running.compiling import listening

_LOG_SECONDS = 5.0


class Activity:
    """A bar in a terminal, and a line every few seconds in a log."""

    def __init__(self, bar: Progress) -> None:
        self._bar, self._logged = bar, time.monotonic()
        self._task = bar.add_task("Evaluating", total=None)
        self._said_compiling = False

    def advance(self, done: int, total: int) -> None:
        self._bar.update(self._task, completed=done, total=total)
        if self._bar.disable and done and time.monotonic() > self._logged + _LOG_SECONDS:
            self._logged = time.monotonic()
            self._bar.console.out(f"{self._bar.tasks[0].description}: {done:,} of {total:,}")

    def describe(self, stage: str) -> None:
        self._bar.update(self._task, description=printable(stage))

    def compiling(self, compilation: Any) -> None:
        # numba compiles its own helpers in every process; only our kernels are cached.
        function = getattr(compilation.get("dispatcher"), "py_func", None)
        is_ours = getattr(function, "__module__", "").startswith("robustline.")
        if is_ours and not self._said_compiling:
            self._said_compiling = True
            self._bar.console.out("Compiling the model. This happens once, and takes some seconds.")


@contextmanager
def activity(*, compiled: bool) -> Iterator[Activity]:
    """Show progress. For a `compiled` model, also say so when its kernels are not yet cached."""
    console = Console(file=sys.stderr, highlight=False)
    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
        disable=not console.is_terminal,
    )
    with ExitStack() as stack:
        shown = Activity(stack.enter_context(bar))
        stack.enter_context(_showing_notices(console))
        if compiled:
            stack.enter_context(listening("numba:compile", shown.compiling, lambda _: None))
        try:
            yield shown
        except KeyboardInterrupt:
            console.out("Stopped. The same command continues from the saved results.")
            raise SystemExit(1) from None


@contextmanager
def _showing_notices(console: Console) -> Iterator[None]:
    """Print what the library logs, such as an estimate, above the bar and not across it."""

    class Notices(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            console.out(record.getMessage())

    log, handler = logging.getLogger("robustline"), Notices()
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
