"""The far side of a `FileFunction`: a process that imports a user's function and answers calls."""

import inspect
import os
import pickle
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from robustline.models.function import is_library
from robustline.studies.errors import StudyError
from robustline.studies.running.process_control.python_process import Parent
from robustline.studies.running.user_models.importing import import_function
from robustline.studies.running.user_models.snapshot import Snapshot


class PackedParameter(NamedTuple):
    """A parameter without its annotation. `default` is empty if it cannot be pickled."""

    name: str
    kind: inspect._ParameterKind
    default: bytes
    default_text: str

    def unpacked(self) -> inspect.Parameter:
        try:
            default = pickle.loads(self.default)
        except Exception:
            default = self.default_text
        return inspect.Parameter(self.name, self.kind, default=default)


class Raised(NamedTuple):
    """An exception, and the last place in the user's code that it came through.

    It travels in parts, since pickle would call its class with arguments that it may not take.
    """

    kind: type[BaseException]
    arguments: tuple[Any, ...]
    attributes: dict[str, Any]
    file: str
    line: int

    def raise_again(self) -> None:
        """From a frame with the user's file and line, which tracebacks and failures then name."""
        error = self.kind.__new__(self.kind, *self.arguments)
        error.args = self.arguments
        vars(error).update(self.attributes)
        exec(compile("\n" * (self.line - 1) + "raise error", self.file, "exec"), {"error": error})


def serve() -> None:
    """Import the function, send its parameters, then answer calls until the parent closes."""
    parent = Parent()
    with suppress(EOFError, BrokenPipeError):
        snapshot, name, folder = parent.receive()
        try:
            function = import_function(snapshot, name, folder)
        except StudyError as error:
            parent.send(error)
            return
        parameters = inspect.signature(function).parameters.values()
        parent.send([_packed_parameter(parameter, snapshot) for parameter in parameters])
        while True:
            call, variables = parent.receive()
            _set_environment(variables)
            parent.send(_answer(function, call, snapshot))


def _set_environment(variables: dict[str, str | None]) -> None:
    for name, value in variables.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value


def _answer(function: Callable[..., Any], call: bytes, snapshot: Snapshot) -> bytes:
    try:
        work = pickle.loads(call)
        return _pack_by_value(work(function), snapshot)
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if not is_library(frame.filename)] or frames
        place = own[-1].filename, own[-1].lineno or 1
        with suppress(Exception):
            return _pack_by_value(Raised(type(error), error.args, vars(error), *place), snapshot)
        built_in = next(kind for kind in type(error).__mro__ if kind.__module__ == "builtins")
        return pickle.dumps(Raised(built_in, (str(error),), {}, *place))


def _packed_parameter(parameter: inspect.Parameter, snapshot: Snapshot) -> PackedParameter:
    packed = b""
    with suppress(Exception):
        packed = _pack_by_value(parameter.default, snapshot)
    return PackedParameter(parameter.name, parameter.kind, packed, repr(parameter.default))


def _pack_by_value(value: Any, snapshot: Snapshot) -> bytes:
    """Pickle with the user's classes included, since the caller cannot import them."""
    import cloudpickle

    for name in snapshot.modules.keys() & sys.modules.keys():
        cloudpickle.register_pickle_by_value(sys.modules[name])
    return bytes(cloudpickle.dumps(value))
