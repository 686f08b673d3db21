"""Everything that the commands do, as functions that return typed results.

Names load when first used, which keeps the command line and worker processes quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from robustline.studies.errors import CancelledError, EvaluationError, StorageError, StudyError
from robustline.studies.messages import Option

if TYPE_CHECKING:
    from robustline.studies.definition.evaluators import Workers
    from robustline.studies.definition.study import Study, load_study
    from robustline.studies.results.design import DesignResult
    from robustline.studies.results.evaluation import EvaluationResult
    from robustline.studies.results.experiment import ExperimentResult
    from robustline.studies.results.finding import Finding
    from robustline.studies.results.next_runs import NextRunsResult
    from robustline.studies.results.procedure import ProcedureResult
    from robustline.studies.results.result import Result
    from robustline.studies.results.search import OptimizeResult
    from robustline.studies.results.sweep import SweepResult
    from robustline.studies.sheets.options import Columns, SheetOptions
    from robustline.studies.tasks.analyze import analyze
    from robustline.studies.tasks.design import design
    from robustline.studies.tasks.evaluate import evaluate
    from robustline.studies.tasks.next_runs import next_runs
    from robustline.studies.tasks.optimize import optimize
    from robustline.studies.tasks.procedure import procedure
    from robustline.studies.tasks.run import run
    from robustline.studies.tasks.sweep import sweep

__all__ = [
    "CancelledError",
    "Columns",
    "DesignResult",
    "EvaluationError",
    "EvaluationResult",
    "ExperimentResult",
    "Finding",
    "NextRunsResult",
    "OptimizeResult",
    "Option",
    "ProcedureResult",
    "Result",
    "SheetOptions",
    "StorageError",
    "Study",
    "StudyError",
    "SweepResult",
    "Workers",
    "analyze",
    "design",
    "evaluate",
    "load_study",
    "next_runs",
    "optimize",
    "procedure",
    "run",
    "sweep",
]

_MODULES = {
    "Columns": "sheets.options",
    "DesignResult": "results.design",
    "EvaluationResult": "results.evaluation",
    "ExperimentResult": "results.experiment",
    "Finding": "results.finding",
    "NextRunsResult": "results.next_runs",
    "OptimizeResult": "results.search",
    "ProcedureResult": "results.procedure",
    "Result": "results.result",
    "SheetOptions": "sheets.options",
    "Study": "definition.study",
    "SweepResult": "results.sweep",
    "Workers": "definition.evaluators",
    "analyze": "tasks.analyze",
    "design": "tasks.design",
    "evaluate": "tasks.evaluate",
    "load_study": "definition.study",
    "next_runs": "tasks.next_runs",
    "optimize": "tasks.optimize",
    "procedure": "tasks.procedure",
    "run": "tasks.run",
    "sweep": "tasks.sweep",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, *(name for name in globals() if name.startswith("__"))]
