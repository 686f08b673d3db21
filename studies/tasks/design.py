"""Planning a study's experiment."""

import numpy as np

from robustline.doe import Response
from robustline.doe.analysis.coding import Coded
from robustline.doe.planning import Plan, cross
from robustline.studies.definition.arrays import (
    array_files,
    inner_array,
    outer_array,
)
from robustline.studies.definition.factors import as_levels
from robustline.studies.definition.study import Study, StudyLike, load_study, naming_file
from robustline.studies.errors import StudyError
from robustline.studies.results.design import DesignResult
from robustline.studies.results.result import Source


def design(study: StudyLike) -> DesignResult:
    """Choose the arrays, assign the columns, and list the readings to take.

    Args:
        study: A study file, a bundled example's name, or a mapping of the same shape.

    Returns:
        The plan. Its `write_sheet` writes the run sheet.

    Example:
        >>> planned = design("moulding")
        >>> planned.inner.name, len(planned.table)
        ('L8(2^7)', 32)
    """
    study = load_study(study)
    options = study.file.design
    with naming_file(study.path):
        inner, outer = inner_array(study), outer_array(study)
        signal = study.signal.factor if study.signal else None
        table = cross(
            inner, outer, signal=signal, replicates=options.replicates, repeats=options.repeats
        )
        for response in study.responses:
            if response.name in table:
                raise StudyError(
                    f"A response cannot be named {response.name!r}: the table of readings has such "
                    "a column of its own. Rename the response.",
                    key=f"responses.{response.name}",
                )
            _check_goal(study, response, len(table) // len(inner.runs) // options.replicates)
        _check_settings(study)
    outer_warnings = outer.warnings if isinstance(outer, Plan) else ()
    return DesignResult(
        source=Source.of(study, *array_files(study)),
        warnings=(*study.warnings, *inner.warnings, *outer_warnings),
        study=study,
        inner=inner,
        outer=outer,
        table=table,
        error_df=inner.error_df + len(inner.runs) * (options.replicates - 1),
    )


def _check_goal(study: Study, response: Response, readings: int) -> None:
    rule, about = response.rule, f"responses.{response.name} has goal {response.goal!r}"
    if rule.line_ratio and not study.signal:
        raise StudyError(f"{about}, which needs a [signal] table.", key="signal")
    needed = 2 if rule.adjusts else 1  # A variance needs two.
    if response.line == "free":
        needed = 3  # The intercept takes one more.
    if readings < needed:
        raise StudyError(
            f"{about}, which needs {needed} readings in a run, and the plan has {readings}. "
            "Add noise factors, or set design.repeats.",
            key="design.repeats",
        )


def _check_settings(study: Study) -> None:
    analysis = study.file.analysis
    for setting in (analysis.current, *analysis.predict):
        for name, level in as_levels(setting).items():
            Coded(name, study.control[name].factor.levels, np.empty(0, np.intp)).find(level)
    missing = [name for name in study.roles.control if name not in analysis.current]
    if analysis.current and missing:
        raise StudyError(
            f"analysis.current lacks {', '.join(missing)}. Give every factor.",
            key="analysis.current",
        )
