"""From a result to its report, and from a report to files, figures and a notebook's output."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from robustline.studies.reports.document import Plot, Report, ReportTable
from robustline.studies.reports.folder import write_report
from robustline.studies.reports.html import fragment
from robustline.studies.reports.pages.design import design_page
from robustline.studies.reports.pages.evaluation import evaluation_page
from robustline.studies.reports.pages.experiment import experiment_page
from robustline.studies.reports.pages.next_runs import next_runs_page
from robustline.studies.reports.pages.procedure import procedure_page
from robustline.studies.reports.pages.search import search_page
from robustline.studies.reports.pages.sweep import sweep_page
from robustline.studies.reports.plots.canvas import styled
from robustline.studies.results.design import DesignResult
from robustline.studies.results.evaluation import EvaluationResult
from robustline.studies.results.experiment import ExperimentResult
from robustline.studies.results.next_runs import NextRunsResult
from robustline.studies.results.procedure import ProcedureResult
from robustline.studies.results.result import Result
from robustline.studies.results.search import OptimizeResult
from robustline.studies.results.sweep import SweepResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Report", "figures", "notebook_html", "report_of", "save", "tables"]

_PAGES: dict[type[Result], Callable[[Any], Report]] = {
    DesignResult: design_page,
    EvaluationResult: evaluation_page,
    ExperimentResult: experiment_page,
    NextRunsResult: next_runs_page,
    OptimizeResult: search_page,
    ProcedureResult: procedure_page,
    SweepResult: sweep_page,
}


def report_of(result: Result) -> Report:
    for kind, page in _PAGES.items():
        if isinstance(result, kind):
            return page(result)
    raise TypeError(f"{type(result).__name__} has no page. Give it a report method.")


def tables(result: Result) -> dict[str, pd.DataFrame]:
    return {name: table.frame for name, table in result.report().named(ReportTable).items()}


def figures(result: Result) -> dict[str, "Figure"]:
    plots = result.report().named(Plot)
    with styled():
        return {name: plot.draw() for name, plot in plots.items()}


def save(result: Result, folder: Path) -> Path:
    return write_report(result.report(), folder, result.source.inputs)


def notebook_html(result: Result) -> str:
    return fragment(result.report())
