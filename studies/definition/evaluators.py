"""Building the evaluator that a study's `[model]` table describes."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_type_hints

from robustline.models import (
    Evaluator,
    Failure,
    Outcome,
    Setting,
    find_model,
)
from robustline.models.errors import suggestion
from robustline.models.evaluator import Wrapper
from robustline.models.function import FunctionEvaluator
from robustline.models.improvements import Improvements
from robustline.models.model import Model
from robustline.models.outcomes import split_index
from robustline.models.picture import LinePicture
from robustline.studies.definition.built_in import built_in
from robustline.studies.definition.derived import Derived, parameters_of
from robustline.studies.definition.factors import plain
from robustline.studies.definition.schema import ModelTable
from robustline.studies.definition.study import Study, naming_key
from robustline.studies.errors import EvaluationError, StudyError
from robustline.studies.messages import Option, Task
from robustline.studies.running import Command, PythonFile, load_function, managed
from robustline.studies.running.cancelling import Cancel
from robustline.studies.running.options import check_option

OwnModel = Evaluator | Callable[..., Any]


@dataclass(frozen=True, kw_only=True)
class Workers:
    """Where evaluations run. None of it changes a number.

    Attributes:
        jobs: Evaluations at a time; by default all cores for the built-in models, else one.
        scheduler: The address of a Dask scheduler.
        client: A Dask client.
        progress: Called with the evaluations done and their total, during each batch.
    """

    jobs: int | None = None
    scheduler: str | None = None
    client: Any = None
    progress: Callable[[int, int], None] | None = None

    def __post_init__(self) -> None:
        check_option("jobs", self.jobs)


@dataclass(frozen=True)
class StudyModel:
    """A study's model, not yet running.

    Attributes:
        for_derive: The fixed inputs that `derive` has parameters for.
        unfixed: The changes that the evaluator can take only as part of a setting.
        inputs: The files that it was read from, which no output may replace.
    """

    core: Evaluator
    derive: Callable[..., Any] | None
    for_derive: Setting
    unfixed: Setting
    table: ModelTable
    inputs: tuple[Path, ...]
    warnings: tuple[str, ...]

    @property
    def evaluator(self) -> Evaluator:
        """Takes factor levels, and evaluates them in this process."""
        return self._taking_levels(self.core)

    @property
    def meanings(self) -> Mapping[str, str]:
        """A phrase for each measure of a built-in model."""
        return self.core.measures if isinstance(self.core, Model) else {}

    @property
    def picture(self) -> LinePicture | None:
        """How a built-in model is drawn, if it can be."""
        return self.core.picture if isinstance(self.core, Model) else None

    def improvements(self, setting: Setting) -> Improvements | None:
        """The changes that a built-in model offers for ranking. They are inputs, not levels."""
        if not isinstance(self.core, Model):
            return None
        if self.derive:
            setting = Derived(self.core, self.derive, self.for_derive).inputs(setting)
        return self.core.improvements(setting)

    @contextmanager
    def running(
        self, store: str | Path | None, workers: Workers | None, cancel: Cancel | None
    ) -> Iterator[Evaluator]:
        """The same evaluator on workers, with its results saved in the folder `store`."""
        workers = workers or Workers()
        with managed(
            self.core,
            folder=None if store is None else Path(store),
            retries=self.table.retries,
            timeout=self.table.timeout,
            jobs=workers.jobs,
            scheduler=workers.scheduler,
            client=workers.client,
            progress=workers.progress,
            cancel=cancel,
        ) as evaluator:
            yield self._taking_levels(evaluator)

    def _taking_levels(self, evaluator: Evaluator) -> Evaluator:
        return Derived(evaluator, self.derive, self.for_derive) if self.derive else evaluator


class Indispensable(Wrapper):
    """For a task that cannot go on without a result: a breakdown is an error, not an outcome."""

    def evaluate(
        self, settings: Sequence[Setting], *, seed: int, measures: Collection[str] | None = None
    ) -> list[Outcome]:
        outcomes = self.inner.evaluate(settings, seed=seed, measures=measures)
        for outcome in outcomes:
            if isinstance(outcome, Failure) and not outcome.refused:
                raise EvaluationError(outcome.cause)
        return outcomes


@contextmanager
def study_model(
    study: Study,
    own: OwnModel | None = None,
    changes: Setting | None = None,
    cancel: Cancel | None = None,
) -> Iterator[StudyModel]:
    """Build the model, or take the caller's `own`. `changes` replace fixed inputs.

    The processes that hold the user's Python files end with the block.
    """
    with ExitStack() as processes:
        yield _build(study, own, changes, cancel, processes)


def _build(
    study: Study,
    own: OwnModel | None,
    changes: Setting | None,
    cancel: Cancel | None,
    processes: ExitStack,
) -> StudyModel:
    table, changes = study.file.model or ModelTable(), changes or {}
    sources = [key for key in ("kind", "python", "command") if getattr(table, key) is not None]
    if own is None and len(sources) != 1:
        raise _no_model_error(study, sources)
    fixed = plain(dict(table.model_extra or {}))
    derive = None
    if table.derive:
        with naming_key("model.derive"):
            derive = load_function(table.derive, study.folder, cancel=cancel)
        processes.callback(derive.close)
    named = parameters_of(derive) if derive else set()
    for_derive, _ = _partition({**fixed, **changes}, named)
    _, fixed = _partition(fixed, named)
    _, changes = _partition(changes, named)
    measure = study.responses[0].name if len(study.responses) == 1 else "y"
    shared: dict[str, Any] = {"fixed": fixed | dict(changes), "measure": measure}
    inputs = [study.folder / name for name in table.depends]
    warnings: tuple[str, ...] = ()
    unfixed: Setting = {}
    if isinstance(own, Evaluator):
        core, unfixed = own, changes
    elif own is not None:
        core = FunctionEvaluator(own, **shared)
    elif table.python is not None:
        shared["cancel"] = cancel
        with naming_key("model.python"):
            core = PythonFile(table.python, folder=study.folder, depends=table.depends, **shared)
        processes.callback(core.close)
    elif table.command is not None:
        shared["timeout"] = table.timeout
        with naming_key("model.command"):
            core = Command(table.command, folder=study.folder, depends=table.depends, **shared)
    elif isinstance(factory := find_model(str(table.kind)), type) and issubclass(factory, Model):
        core, unfixed, sheets, warnings = built_in(factory, fixed, changes, study.folder)
        inputs += sheets
    else:
        changes, unfixed = _partition(changes, parameters_of(factory) | fixed.keys())
        core = _installed(factory, fixed | changes, measure)
    return StudyModel(core, derive, for_derive, unfixed, table, tuple(inputs), warnings)


def _partition(inputs: Setting, names: Collection[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The inputs that are named, and the others."""
    named = {key: value for key, value in inputs.items() if key in names}
    return named, {key: value for key, value in inputs.items() if key not in names}


def _installed(factory: Callable[..., Any], fixed: Setting, measure: str) -> Evaluator:
    """An entry point: a class or function that makes an evaluator, or a function of one setting."""
    returned = factory if isinstance(factory, type) else _return_type(factory)
    if isinstance(returned, type) and issubclass(returned, Evaluator):
        try:
            made: Evaluator = factory(**fixed)
        except (TypeError, ValueError) as error:
            raise StudyError(
                f"[model] does not fit {factory.__name__}: {error}", key="model"
            ) from None
        return made
    if returned is None:  # Only a call can tell, and a function of one setting may well refuse it.
        with suppress(Exception):
            if isinstance(found := factory(**fixed), Evaluator):
                return found
    return FunctionEvaluator(factory, fixed=fixed, measure=measure)


def _return_type(function: Callable[..., Any]) -> Any:
    try:
        return get_type_hints(function).get("return")
    except (NameError, TypeError):
        return None


def _no_model_error(study: Study, sources: Sequence[str]) -> StudyError:
    if study.file.model is None:
        return StudyError(
            "There is no [model], so this is a physical experiment. Write its run sheet with ",
            Task("design"),
            " and ",
            Option("path", "runs.xlsx"),
            ", fill it in, and give it to ",
            Task("analyze"),
            ".",
            key="model",
        )
    given = " and ".join(sources) or "none"
    return StudyError(
        f"[model] needs one of kind, python and command, but has {given}.", key="model"
    )


def check_measures(evaluator: Evaluator, names: Collection[str]) -> None:
    """Refuse responses for which the evaluator is known to give no single number."""
    if (known := evaluator.measure_names) is None:
        return
    for name in names:
        measure, station = (name, None) if name in known else split_index(name)
        if measure not in known:
            raise StudyError(
                f"The model has no measure {measure!r}. {suggestion(measure, known)}",
                key=f"responses.{name}",
            )
        if station is None and measure in evaluator.station_measures:
            raise per_station_error(name)


def per_station_error(name: str) -> StudyError:
    """The complaint about a response that is a list."""
    return StudyError(
        f'responses.{name} has one value per station. Name one, as in "{name}[1]".',
        key=f"responses.{name}",
    )
