"""The commands that take a study."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import robustline.studies as api
from robustline.studies.cli import flags
from robustline.studies.cli.output import (
    AsJson,
    OptionalOut,
    Out,
    finish,
    finish_with_sheet,
    folder_for,
)

if TYPE_CHECKING:
    from robustline.studies.cli.progress import Activity

StudyName = Annotated[
    str, typer.Argument(metavar="STUDY", help="A TOML file or an example's name.")
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Replaces the study's seed.")]
Jobs = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="Evaluations at a time. [default: all cores for built-in models, else 1]"
    ),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Evaluate on this Dask scheduler.")
]


def design(
    study: StudyName,
    sheet: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a run sheet, .xlsx or .csv.")
    ] = None,
    out: OptionalOut = None,
    seed: Seed = None,
    as_json: AsJson = False,
) -> None:
    """Plan an experiment and write its run sheet."""
    result = api.design(api.load_study(study, seed=seed))
    folder = folder_for(result.source.name, out) if out else None
    finish_with_sheet(result, folder, as_json, sheet)


def run(
    study: StudyName,
    out: Out = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Run a study on its model, and report.

    Results are saved as they arrive, and the same command resumes an interrupted study.
    """
    from robustline.studies.tasks.run import task_of

    loaded = api.load_study(study, seed=seed)
    folder = folder_for(loaded.name, out)
    with _working(loaded, jobs, scheduler) as (workers, _):
        result = task_of(loaded)(loaded, store=folder, workers=workers)
    finish(result, folder, as_json)


def evaluate(
    study: StudyName,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Set an input or a factor; repeatable."),
    ] = None,
    out: OptionalOut = None,
    seed: Seed = None,
    jobs: Jobs = None,
    as_json: AsJson = False,
) -> None:
    """Print the measures of one model setting."""
    from robustline.studies.definition.raw_values import check_values

    loaded = api.load_study(study, seed=seed)
    folder = folder_for(loaded.name, out) if out else None
    values = {name: flags.value(v) for name, v in flags.setting("--set", changes or ()).items()}
    check_values({"model": values}, loaded.folder)
    with _working(loaded, jobs, None) as (workers, _):
        result = api.evaluate(loaded, changes=values, workers=workers)
    finish(result, folder, as_json)


def optimize(
    study: StudyName,
    out: Out = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Search for the best setting, and confirm it."""
    loaded = api.load_study(study, seed=seed)
    folder = folder_for(loaded.name, out)
    with _working(loaded, jobs, scheduler) as (workers, shown):
        result = api.optimize(loaded, store=folder, workers=workers, progress=shown.describe)
    finish(result, folder, as_json)


@contextmanager
def _working(
    study: "api.Study", jobs: int | None, scheduler: str | None
) -> Iterator[tuple["api.Workers", "Activity"]]:
    from robustline.studies.cli.progress import activity
    from robustline.studies.cli.quiet import diverting_exit_handlers, printing_to_stderr

    compiled = bool(study.file.model and study.file.model.kind)
    # A model from another package runs in this process, and may print.
    with printing_to_stderr(), diverting_exit_handlers(), activity(compiled=compiled) as shown:
        yield api.Workers(jobs=jobs, scheduler=scheduler, progress=shown.advance), shown
