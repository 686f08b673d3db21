"""A function in a user's Python file, called in a process of its own.

The function needs its folder as the working folder, and its neighbours to be importable. Those
belong to a whole process, and the caller's process is not ours to change.
"""

import inspect
import os
import pickle
import threading
import time
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from robustline.models.errors import suggestion
from robustline.studies.errors import EvaluationError, StudyError
from robustline.studies.running.cancelling import Cancel, stop_if_cancelled
from robustline.studies.running.fingerprints import digest
from robustline.studies.running.process_control.children import Children, how_it_ended
from robustline.studies.running.process_control.python_process import (
    WATCH_SECONDS,
    ProcessLostError,
    PythonProcess,
)
from robustline.studies.running.user_models.calls import PackedParameter, Raised, serve
from robustline.studies.running.user_models.importing import import_function
from robustline.studies.running.user_models.snapshot import Snapshot


def load_function(reference: str, folder: Path, *, cancel: Cancel | None = None) -> "FileFunction":
    """The function that `"file.py:function"` names, with the path starting from `folder`.

    Args:
        reference: The file and the function's name, as `"file.py:function"`.
        folder: Where the path starts from.
        cancel: Once it is set, the import and every call end with `CancelledError`.

    Returns:
        An object that is called like the function, and runs it in a process of its own.
    """
    file, _, name = reference.rpartition(":")
    if not file.endswith(".py") or not name.isidentifier():
        raise StudyError(f'{reference!r} does not name a function. Write "file.py:function".')
    folder = Path(folder).resolve()
    if not (folder / file).is_file():
        hint = suggestion(file, sorted(path.name for path in folder.glob("*.py")))
        raise StudyError(f"There is no file {file!r} in {folder}. {hint}".strip())
    return FileFunction(Snapshot.read(folder / file, folder), name, folder, cancel=cancel)


class FileFunction:
    """Stands in for the function, which runs in the study's folder and prints to standard error.

    Arguments and results travel as copies. It is pickled with its snapshot, so a worker needs no
    copy of the files. Its process ends when it is closed or no longer used.
    """

    _process: PythonProcess | None
    _closer: Callable[[], int | None]

    def __init__(
        self,
        snapshot: Snapshot,
        name: str,
        folder: Path,
        parameters: Sequence[PackedParameter] | None = None,
        *,
        cancel: Cancel | None = None,
    ) -> None:
        self.__name__ = name
        self._snapshot, self._folder, self._cancel = snapshot, folder, cancel
        self._forget_process()
        if parameters is None:
            try:
                with self._connection():
                    pass  # Importing the file gives the parameters, and shows its mistakes.
            except EvaluationError as error:
                file = snapshot.modules[snapshot.main].path
                raise StudyError(f"{file} cannot be imported. {error}", file=file) from None
        else:
            self._parameters = parameters
        self.__signature__ = inspect.Signature([one.unpacked() for one in self._parameters])

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._snapshot, self.__name__, self._folder, self._parameters)

    def __call__(self, /, *arguments: Any, **inputs: Any) -> Any:
        return self.apply(lambda function: function(*arguments, **inputs))

    def apply(self, work: Callable[[Callable[..., Any]], Any]) -> Any:
        """What `work` returns when it is given the real function, in that function's process."""
        import cloudpickle

        call = cloudpickle.dumps(work)
        with self._connection() as process:
            process.send((call, self._changed_variables()))
            reply = pickle.loads(process.receive())
        if isinstance(reply, Raised):
            reply.raise_again()
        return reply

    def import_here(self) -> Callable[..., Any]:
        """The function itself, for a worker process that it may take over."""
        return import_function(self._snapshot, self.__name__, self._folder)

    def fingerprint(self) -> str:
        """Text that changes with the function's file and with the user's modules behind it."""
        return digest(self.__name__, self._snapshot.digest())

    def close(self) -> int | None:
        """End the process, and return its exit status. Another call would start a new one."""
        process, self._process = self._process, None
        return self._closer() if process else None

    def _forget_process(self) -> None:
        self._owner, self._lock = os.getpid(), threading.Lock()
        self._process = None

    @contextmanager
    def _connection(self) -> Iterator[PythonProcess]:
        """The process, for one thread at a time. It is started anew after anything went wrong."""
        if self._owner != os.getpid():  # Forks that shared one would take each other's replies.
            self._forget_process()
        with self._lock:
            try:
                yield self._process or self._start()
            except ProcessLostError:
                ending = how_it_ended(self.close() or 0)
                stop_if_cancelled(self._cancel)
                raise EvaluationError(f"The process of {self.__name__} {ending}.") from None
            except BaseException:
                # After Ctrl-C, a late reply must not be taken for that of the next call.
                if self._process:
                    self._process.kill()
                self.close()
                raise

    def _start(self) -> PythonProcess:
        stop_if_cancelled(self._cancel)
        self._variables = dict(os.environ)
        self._process = process = PythonProcess(serve, Children())
        self._closer = weakref.finalize(self, process.close)
        if self._cancel is not None:
            threading.Thread(target=_watch, args=[process, self._cancel], daemon=True).start()
        process.send((self._snapshot, self.__name__, self._folder))
        self._parameters = process.receive()
        return process

    def _changed_variables(self) -> dict[str, str | None]:
        """The environment variables that the caller has changed since the last call."""
        before, self._variables = self._variables, dict(os.environ)
        changed = before.items() ^ self._variables.items()
        return {name: self._variables.get(name) for name, _ in changed}


def _watch(process: PythonProcess, cancel: Cancel) -> None:
    while process.is_running:
        if cancel.is_set():
            process.kill()
        time.sleep(WATCH_SECONDS)
