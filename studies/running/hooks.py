"""What an evaluator may declare about how it is run."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from enum import Enum, auto
from pathlib import Path

from robustline.models import Evaluator, Setting
from robustline.models.evaluator import Wrapper
from robustline.studies.running.fingerprints import canonical


class Placement(Enum):
    """Where an evaluator's work is done."""

    ANYWHERE = auto()
    """In any thread or process that calls it."""
    OWN_PROGRAM = auto()
    """In a program that it starts and waits for, so that threads are enough."""
    WORKER_PROCESS = auto()
    """In a process that it may take over."""


class RunningHooks:
    """A base class for evaluators that need more than to be called. The defaults suit the rest.

    These are not part of `Evaluator`, where they could clash with the attributes of users' classes.

    Attributes:
        timeout: A limit in seconds per evaluation that it enforces by itself.
    """

    placement = Placement.ANYWHERE
    timeout: float | None = None

    def identify(self, settings: Sequence[Setting]) -> list[str]:
        """For each setting, the text under which its result is stored."""
        return [canonical(setting) for setting in settings]

    def saving_in(self, folder: Path) -> AbstractContextManager[None]:
        """Entered while its results are saved in a folder, where it may keep files of its own."""
        return nullcontext()

    def enter_worker(self) -> None:
        """Called once in a worker process, before the first evaluation there."""

    def stop(self) -> None:
        """Give up the evaluations that other threads have under way."""


def layers(evaluator: Evaluator) -> list[Evaluator]:
    """An evaluator and those that it wraps, the innermost last."""
    found = [evaluator]
    while isinstance(found[-1], Wrapper):
        found.append(found[-1].inner)
    return found


def hooks_of(evaluator: Evaluator) -> RunningHooks:
    """The hooks of the innermost evaluator."""
    core = layers(evaluator)[-1]
    return core if isinstance(core, RunningHooks) else RunningHooks()
