"""A function in a user's Python file, called in a process of its own.

The function needs its folder as the working folder, and its neighbours to be importable. Those
belong to a whole process, and the caller's process is not ours to change.
"""

import inspect
import pickle
import sys
import threading
import traceback
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from robustline.models.errors import suggestion
from robustline.models.function import is_library
from robustline.studies.errors import EvaluationError, StudyError
from robustline.studies.running.fingerprints import digest
from robustline.studies.running.process_control.children import Children, how_it_ended
from robustline.studies.running.process_control.python_process import (
    Parent,
    ProcessLostError,
    PythonProcess,
)
from robustline.studies.running.user_models.importing import import_function
from robustline.studies.running.user_models.snapshot import Snapshot

# Values of these modules' types can be loaded without running any of the user's code.
_PLAIN_MODULES = ("builtins", "numpy", "decimal", "fractions")


def load_function(reference: str, folder: Path) -> "FileFunction":
    """The function that `"file.py:function"` names, with the path starting from `folder`."""
    file, _, name = reference.rpartition(":")
    if not file.endswith(".py") or not name.isidentifier():
        raise StudyError(f'{reference!r} does not name a function. Write "file.py:function".')
    folder = Path(folder).resolve()
    if not (folder / file).is_file():
        hint = suggestion(file, sorted(path.name for path in folder.glob("*.py")))
        raise StudyError(f"There is no file {file!r} in {folder}. {hint}".strip())
    return FileFunction(Snapshot.read(folder / file, folder), name, folder)


class _Raised(NamedTuple):
    """An exception, and the last place in the user's code that it came through."""

    error: BaseException
    file: str
    line: int


class FileFunction:
    """Stands in for the function, which runs in the study's folder and prints to standard error.

    Arguments and results travel as copies. It is pickled with its snapshot, so a worker needs no
    copy of the files. Its process ends when it is no longer used.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        name: str,
        folder: Path,
        signature: inspect.Signature | None = None,
    ) -> None:
        self.__name__ = name
        self._snapshot, self._folder = snapshot, folder
        self._lock = threading.Lock()
        self._process: PythonProcess | None = None
        if signature is None:
            try:
                with self._connection():
                    pass  # Importing the file gives the signature, and shows its mistakes.
            except EvaluationError as error:
                file = snapshot.modules[snapshot.main].path
                raise StudyError(f"{file} cannot be imported. {error}", file=file) from None
        else:
            self.__signature__ = signature

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._snapshot, self.__name__, self._folder, self.__signature__)

    def __call__(self, /, *arguments: Any, **inputs: Any) -> Any:
        import cloudpickle

        call = cloudpickle.dumps((arguments, inputs))
        with self._connection() as process:
            process.send(call)
            reply = pickle.loads(process.receive())
        if isinstance(reply, _Raised):
            _raise_from_its_place(reply)
        return reply

    def import_here(self) -> Callable[..., Any]:
        """The function itself, for a worker process that it may take over."""
        return import_function(self._snapshot, self.__name__, self._folder)

    def fingerprint(self) -> str:
        """Text that changes with the function's file and with the user's modules behind it."""
        return digest(self.__name__, self._snapshot.digest())

    @contextmanager
    def _connection(self) -> Iterator[PythonProcess]:
        """The process, for one thread at a time. It is started anew after anything went wrong."""
        with self._lock:
            try:
                if self._process is None:
                    self._process = PythonProcess(serve, Children())
                    self._close = weakref.finalize(self, self._process.close)
                    self._process.send((self._snapshot, self.__name__, self._folder))
                    self.__signature__ = self._process.receive()
                yield self._process
            except BaseException as error:
                # After Ctrl-C, a late reply must not be taken for that of the next call.
                status = self._close() if self._process else None
                self._process = None
                if isinstance(error, ProcessLostError):
                    ending = how_it_ended(status or 0)
                    raise EvaluationError(f"The process of {self.__name__} {ending}.") from None
                raise


def _raise_from_its_place(raised: _Raised) -> None:
    """Raise it from a frame with the user's file and line, which tracebacks and failures name."""
    code = compile("\n" * (raised.line - 1) + "raise error", raised.file, "exec")
    exec(code, {"error": raised.error})


def serve() -> None:
    """The function's side: import it, then answer calls until the pipe closes."""
    parent = Parent()
    with suppress(EOFError, BrokenPipeError):
        snapshot, name, folder = parent.receive()
        try:
            function = import_function(snapshot, name, folder)
        except StudyError as error:
            parent.send(error)
            return
        parent.send(_plain_signature(function))
        while True:
            parent.send(_answer(function, parent.receive(), snapshot))


def _answer(function: Callable[..., Any], call: bytes, snapshot: Snapshot) -> bytes:
    try:
        arguments, inputs = pickle.loads(call)
        return _pack_by_value(function(*arguments, **inputs), snapshot)
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if not is_library(frame.filename)] or frames
        place = own[-1].filename, own[-1].lineno or 1
        try:
            packed = _pack_by_value(_Raised(error, *place), snapshot)
            pickle.loads(packed)  # An exception with arguments of its own may not load again.
        except Exception:
            return pickle.dumps(_Raised(RuntimeError(f"{type(error).__name__}: {error}"), *place))
        return packed


def _pack_by_value(value: Any, snapshot: Snapshot) -> bytes:
    """Pickle with the user's classes included, since the caller cannot import them."""
    import cloudpickle

    for name in snapshot.modules.keys() & sys.modules.keys():
        cloudpickle.register_pickle_by_value(sys.modules[name])
    return bytes(cloudpickle.dumps(value))


def _plain_signature(function: Callable[..., Any]) -> inspect.Signature:
    """The signature without annotations, and with text for defaults that are not plain data."""
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        default = parameter.default
        if default is not parameter.empty and not _is_plain(default):
            default = repr(default)
        parameters.append(parameter.replace(default=default, annotation=parameter.empty))
    return inspect.Signature(parameters)


def _is_plain(value: Any) -> bool:
    if type(value).__module__ not in _PLAIN_MODULES or callable(value):
        return False
    if isinstance(value, dict):
        return all(map(_is_plain, value.items()))
    if isinstance(value, list | tuple | set | frozenset):
        return all(map(_is_plain, value))
    try:
        pickle.dumps(value)
    except Exception:  # Such as a generator or a module.
        return False
    return True
