"""Running a study's search."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from robustline.doe import Response
from robustline.models import Evaluator
from robustline.models.model import Model
from robustline.optimize import Noise, SearchError, SearchResult, search
from robustline.studies.definition.arrays import Settings, array_files, outer_array
from robustline.studies.definition.evaluators import OwnModel, Workers, study_model
from robustline.studies.definition.factors import plain
from robustline.studies.definition.study import Study, StudyLike, load_study, naming_file
from robustline.studies.errors import StudyError
from robustline.studies.records import records
from robustline.studies.reports.document import Report
from robustline.studies.reports.pages.search import search_page
from robustline.studies.results.result import Result, Source
from robustline.studies.tasks.evaluate import meanings


@dataclass(frozen=True, kw_only=True)
class OptimizeResult(Result):
    """A study's search, with its report."""

    search: SearchResult
    meanings: Mapping[str, str] = field(repr=False)
    names: Sequence[str] | None = field(repr=False)

    @property
    def complete(self) -> bool:
        return self.search.feasible and not self.search.failed

    def report(self) -> Report:
        return search_page(self)

    def fields(self) -> dict[str, Any]:
        found = self.search
        headline = {"objective": found.objective, "objective_half_width": found.half_width}
        return headline | {key: value for key, value in vars(found).items() if key != "warnings"}


def optimize(
    study: StudyLike,
    model: OwnModel | None = None,
    *,
    store: str | Path | None = None,
    workers: Workers | None = None,
    progress: Callable[[str], None] | None = None,
) -> OptimizeResult:
    """Search as `[search]` says, and confirm the winner.

    Args:
        model: A function or an evaluator to use in place of the study's `[model]`.
        store: A folder in which results are saved as they arrive, and from which they are reused.
        progress: Told what the search is doing.
    """
    study, folder = load_study(study), None if store is None else Path(store)
    with naming_file(study.path):
        if study.file.search is None:
            raise StudyError(
                'There is no [search] table. Add one, with maximize = "..." and [search.vary].'
            )
        options = plain(study.file.search.model_dump())
        built = study_model(study, model)
        noise = _noise(study, built.evaluator)
        with built.running(folder, workers or Workers()) as evaluator:
            try:
                found = search(
                    evaluator,
                    **options,
                    seed=study.seed,
                    noise=noise,
                    storage=folder and folder / "optuna.db",
                    progress=progress,
                )
            except SearchError as error:
                raise StudyError(str(error)) from None
    return OptimizeResult(
        source=Source.of(study, *array_files(study), *built.inputs),
        warnings=(*study.warnings, *built.warnings, *found.warnings),
        search=found,
        meanings=meanings(built),
        names=built.core.fixed.get("names") if isinstance(built.core, Model) else None,
    )


def _noise(study: Study, evaluator: Evaluator) -> Noise | None:
    if (outer := outer_array(study)) is None:
        return None
    rows, settings = records(outer.runs), Settings(study, evaluator)
    return Noise(
        conditions=lambda candidate: [settings.of(row, candidate) for row in rows],
        goals={r.name: r.sn for r in study.responses if r.rule.ratio},
        ideals={response.name: _ideal(response) for response in study.responses},
    )


def _ideal(response: Response) -> float | None:
    if response.goal in ("larger", "maximize", "sn"):
        return math.inf
    return response.target if response.rule.takes_target else -math.inf
