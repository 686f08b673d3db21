"""Building the evaluator that a study's `[model]` table describes."""

import inspect
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from robustline.models import (
    Description,
    Evaluator,
    Failure,
    ModelError,
    Outcome,
    Setting,
    find_model,
)
from robustline.models.errors import suggestion
from robustline.models.function import FunctionEvaluator, explain
from robustline.models.model import Model
from robustline.models.outcomes import split_index
from robustline.studies.definition.factors import plain
from robustline.studies.definition.schema import ModelTable
from robustline.studies.definition.study import Study
from robustline.studies.errors import StudyError
from robustline.studies.running import Command, PythonFile, load_function, managed
from robustline.studies.sheets import read_stations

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


@dataclass(frozen=True)
class StudyModel:
    """A study's model, not yet running.

    Attributes:
        inputs: The files that it was read from, which no output may replace.
    """

    core: Evaluator
    derive: Callable[..., Any] | None
    table: ModelTable
    inputs: tuple[Path, ...]
    warnings: tuple[str, ...]

    @property
    def evaluator(self) -> Evaluator:
        """Takes factor levels, and evaluates them in this process."""
        return self._taking_levels(self.core)

    @contextmanager
    def running(self, folder: Path | None, workers: Workers) -> Iterator[Evaluator]:
        """The same evaluator on workers, with its results saved in `folder`."""
        with managed(
            self.core,
            folder=folder,
            retries=self.table.retries,
            timeout=None if self.table.command else self.table.timeout,
            **vars(workers),
        ) as evaluator:
            yield self._taking_levels(evaluator)

    def _taking_levels(self, evaluator: Evaluator) -> Evaluator:
        return Derived(evaluator, self.derive) if self.derive else evaluator


def study_model(
    study: Study, own: OwnModel | None = None, changes: Setting | None = None
) -> StudyModel:
    """Build the model, or take the caller's `own`. `changes` replace fixed inputs."""
    table, changes = study.file.model or ModelTable(), changes or {}
    sources = [key for key in ("kind", "python", "command") if getattr(table, key) is not None]
    if own is None and len(sources) != 1:
        raise StudyError(_without_model(study, sources))
    fixed = plain(dict(table.model_extra or {}))
    measure = study.responses[0].name if len(study.responses) == 1 else "y"
    shared: dict[str, Any] = {"fixed": fixed | dict(changes), "measure": measure}
    inputs = [study.folder / name for name in table.depends]
    warnings: tuple[str, ...] = ()
    if own is not None:
        core = own if isinstance(own, Evaluator) else FunctionEvaluator(own, **shared)
    elif table.python is not None:
        core = PythonFile(table.python, folder=study.folder, depends=table.depends, **shared)
    elif table.command is not None:
        shared["timeout"] = table.timeout
        core = Command(table.command, folder=study.folder, depends=table.depends, **shared)
    elif isinstance(factory := find_model(str(table.kind)), type) and issubclass(factory, Model):
        line = factory().inputs
        if isinstance(fixed.get("stations"), str):
            inputs.append(study.folder / fixed.pop("stations"))
            sheet = read_stations(inputs[-1], inputs=line.per_station())
            fixed, warnings = line.merge(sheet.values, fixed), tuple(sheet.warnings)
        core = factory(**line.merge(fixed, changes))
    else:
        core = _installed(factory, **shared)
    derive = load_function(table.derive, study.folder) if table.derive else None
    return StudyModel(core, derive, table, tuple(inputs), warnings)


def _installed(factory: Callable[..., Any], fixed: Setting, measure: str) -> Evaluator:
    if not (isinstance(factory, type) and issubclass(factory, Evaluator)):
        return FunctionEvaluator(factory, fixed=fixed, measure=measure)
    try:
        inspect.signature(factory).bind(**fixed)
    except TypeError as error:
        raise StudyError(f"[model] does not fit {factory.__name__}: {error}.") from None
    return factory(**fixed)


def _without_model(study: Study, sources: Sequence[str]) -> str:
    if study.file.model is None:
        return (
            "There is no [model], so this is a physical experiment. Write its run sheet with "
            "`robustline design STUDY --sheet runs.xlsx`, fill it in, and analyze that."
        )
    return (
        f"[model] needs one of kind, python and command, but has {' and '.join(sources) or 'none'}."
    )


def check_measures(evaluator: Evaluator, names: Collection[str]) -> None:
    """Refuse responses for which the evaluator is known to give no single number."""
    if (known := evaluator.measure_names) is None:
        return
    for name in names:
        measure, station = (name, None) if name in known else split_index(name)
        if measure not in known:
            raise StudyError(f"The model has no measure {measure!r}. {suggestion(measure, known)}")
        if station is None and measure in evaluator.station_measures:
            raise one_a_station(name)


def one_a_station(name: str) -> StudyError:
    """The complaint about a response that is a list."""
    return StudyError(f'responses.{name} has one value a station. Name one, as in "{name}[1]".')


class Derived(Evaluator):
    """Maps factor levels to a model's inputs with the user's function.

    The function gets the factors that it has parameters for. The others go straight to the model,
    and so do those that it takes through `**` if the model has such an input.
    """

    def __init__(self, model: Evaluator, function: Callable[..., Any]) -> None:
        self._model, self._function = model, function
        parameters = inspect.signature(function).parameters.values()
        self._named = {p.name for p in parameters if p.kind is not p.VAR_KEYWORD}
        self._takes_any = len(self._named) < len(parameters)

    @property
    def measure_names(self) -> Collection[str] | None:
        return self._model.measure_names

    @property
    def station_measures(self) -> Collection[str]:
        return self._model.station_measures

    def describe(self, setting: Setting) -> Description:
        return self._model.describe(self._inputs(setting))

    def evaluate(
        self, settings: Sequence[Setting], *, seed: int, measures: Collection[str] | None = None
    ) -> list[Outcome]:
        derived: list[Setting | Failure] = []
        for setting in settings:
            try:
                derived.append(self._inputs(setting))
            except ModelError as error:
                derived.append(Failure(str(error), refused=True))
        valid = [inputs for inputs in derived if not isinstance(inputs, Failure)]
        outcomes = iter(self._model.evaluate(valid, seed=seed, measures=measures))
        return [found if isinstance(found, Failure) else next(outcomes) for found in derived]

    def _inputs(self, setting: Setting) -> Setting:
        taken = {k: v for k, v in setting.items() if self._takes_any or k in self._named}
        try:
            inputs = self._function(**taken)
        except Exception as error:
            raise ModelError(f"model.derive failed: {explain(error)}") from None
        if not isinstance(inputs, Mapping):
            raise ModelError(f"model.derive returned {inputs!r:.60}, not a mapping of inputs.")
        known = self._model.input_names or ()
        passed = {
            key: value
            for key, value in setting.items()
            if key not in taken or (key not in self._named and key.partition("[")[0] in known)
        }
        return passed | dict(inputs)
