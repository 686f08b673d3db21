"""Turning evaluators and settings into bytes that another process can load."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import ModuleType

from robustline.models import Evaluator
from robustline.models.function import explain, is_library
from robustline.studies.errors import StudyError
from robustline.studies.running.hooks import layers

# cloudpickle keeps one list of such modules for the whole process.
_BY_VALUE = threading.Lock()


def pack(value: object) -> bytes:
    """Pickle anything, closures and lambdas included."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(value))
    except Exception as error:
        raise StudyError(
            f"The model cannot be sent to a worker: {explain(error)}. Open files, locks and "
            "connections inside the function, or use one job without a timeout or a scheduler."
        ) from error


def pack_evaluator(evaluator: Evaluator) -> bytes:
    """Like `pack`, and with the user's own code, which a worker may have no way to import."""
    with suppress(StudyError), _BY_VALUE, _by_value(_own_modules(evaluator)):
        return pack(evaluator)
    return pack(evaluator)


def _own_modules(evaluator: Evaluator) -> set[ModuleType]:
    modules = set()
    for layer in layers(evaluator):
        function = getattr(layer, "function", layer)
        function = getattr(function, "func", function)  # That of a `functools.partial`.
        name = getattr(function, "__module__", None) or ""
        if name in sys.modules and not name.startswith("robustline."):
            modules.add(sys.modules[name])
    return {module for module in modules if not is_library(vars(module).get("__file__") or "")}


@contextmanager
def _by_value(modules: set[ModuleType]) -> Iterator[None]:
    import cloudpickle

    added = [m for m in modules if m.__name__ not in cloudpickle.list_registry_pickle_by_value()]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
