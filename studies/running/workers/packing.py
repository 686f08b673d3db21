"""Turning evaluators and settings into bytes that another process can load."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import ModuleType

from robustline.models import Evaluator
from robustline.models.evaluator import Wrapper
from robustline.models.function import explain, is_library
from robustline.studies.errors import StudyError


def layers(evaluator: Evaluator) -> list[Evaluator]:
    """An evaluator and those that it wraps, the innermost last."""
    return [evaluator, *(layers(evaluator.inner) if isinstance(evaluator, Wrapper) else [])]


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
    with suppress(StudyError), _by_value(_own_modules(evaluator)):
        return pack(evaluator)
    return pack(evaluator)


def _own_modules(evaluator: Evaluator) -> set[ModuleType]:
    functions = [getattr(layer, "function", layer) for layer in layers(evaluator)]
    names = {getattr(getattr(f, "func", f), "__module__", None) or "" for f in functions}
    modules = {
        sys.modules[n] for n in names & sys.modules.keys() if not n.startswith("robustline.")
    }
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
