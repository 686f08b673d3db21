"""Everything that the commands do, as functions that return typed results.

Names load when first used, which keeps the command line and worker processes quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from robustline.studies.errors import EvaluationError, StorageError, StudyError

if TYPE_CHECKING:
    from robustline.studies.definition.evaluators import Workers
    from robustline.studies.definition.study import Study, load_study
    from robustline.studies.results.result import Result
    from robustline.studies.sheets.options import Columns, SheetOptions
    from robustline.studies.tasks.analyze import analyze
    from robustline.studies.tasks.design import design
    from robustline.studies.tasks.evaluate import evaluate
    from robustline.studies.tasks.optimize import optimize
    from robustline.studies.tasks.procedure import procedure
    from robustline.studies.tasks.run import run
    from robustline.studies.tasks.sweep import sweep

__all__ = [
    "Columns",
    "EvaluationError",
    "Result",
    "SheetOptions",
    "StorageError",
    "Study",
    "StudyError",
    "Workers",
    "analyze",
    "design",
    "evaluate",
    "load_study",
    "optimize",
    "procedure",
    "run",
    "sweep",
]

_HOMES = {
    "Columns": "sheets.options",
    "Result": "results.result",
    "SheetOptions": "sheets.options",
    "Study": "definition.study",
    "Workers": "definition.evaluators",
    "load_study": "definition.study",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, f'tasks.{name}')}"), name)
