"""Sizing a transfer line's buffers for a target throughput."""

from dataclasses import dataclass, field
from typing import Any

from robustline.models.transfer_line import BufferDesign, TransferLine, design_buffers
from robustline.studies.definition.evaluators import study_model
from robustline.studies.definition.factors import plain
from robustline.studies.definition.study import StudyLike, load_study, naming_file
from robustline.studies.errors import StudyError
from robustline.studies.reports.document import Report
from robustline.studies.reports.pages.procedure import procedure_page
from robustline.studies.results.result import Result, Source
from robustline.studies.tasks.evaluate import evaluation_fields


@dataclass(frozen=True, kw_only=True)
class ProcedureResult(Result):
    """A study's buffer design, with its report."""

    design: BufferDesign
    model: TransferLine = field(repr=False)

    @property
    def complete(self) -> bool:
        return self.design.reached

    def report(self) -> Report:
        return procedure_page(self)

    def fields(self) -> dict[str, Any]:
        own = {k: v for k, v in vars(self.design).items() if k not in ("evaluation", "warnings")}
        return own | evaluation_fields(self.design.evaluation)


def procedure(study: StudyLike) -> ProcedureResult:
    """Find the fewest places that reach the target of `[procedure]` when a rule splits them."""
    study = load_study(study)
    with naming_file(study.path):
        built, table = study_model(study), study.file.procedure
        model = built.evaluator
        if table is None or not isinstance(model, TransferLine):
            raise StudyError(
                'The procedure needs [procedure], and kind = "transfer_line" without derive.'
            )
        found = design_buffers(model, seed=study.seed, **plain(table.model_dump()))
    return ProcedureResult(
        source=Source.of(study, *built.inputs),
        warnings=(*study.warnings, *built.warnings, *found.warnings),
        design=found,
        model=model,
    )
