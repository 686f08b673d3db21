"""The inner and outer arrays of a study, and the model setting of each of their rows."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from robustline.doe import Factor, Level
from robustline.doe.arrays import OrthogonalArray
from robustline.doe.planning import (
    Design,
    Plan,
    Tolerance,
    compound_noise,
    latin_hypercube,
    optimal_plan,
    plan,
    surface_plan,
    with_center_points,
)
from robustline.doe.planning.optimal import without_forbidden
from robustline.doe.planning.surfaces import SURFACES
from robustline.doe.planning.terms import PlanTerms
from robustline.models import Evaluator, Setting
from robustline.models.outcomes import split_index
from robustline.studies.definition.factors import Continuous, ListedFactor, as_level
from robustline.studies.definition.study import Study, naming_key
from robustline.studies.errors import StudyError
from robustline.studies.messages import Message, Task
from robustline.studies.sheets import read_array

_SAMPLES_PER_FACTOR = 10  # The usual rule for the size of a Latin hypercube.


@naming_key("design.inner")
def inner_array(study: Study) -> Plan:
    """The plan of the control factors and blocks."""
    if not study.control:
        problem = "There is no [control] table. List the factors and their levels."
        if study.file.search:
            problem = Message(problem, " This study is a search: use ", Task("optimize"), ".")
        raise StudyError(problem, key="control")
    design = study.file.design
    factors = [listed.factor for listed in study.control.values()]
    _check_keys(study, factors)
    blocks, forbidden = study.roles.blocks, study.forbidden
    if kind := _surface(study):
        return surface_plan(
            factors,
            kind,
            seed=study.seed,
            center_points=design.center_points,
            interactions=design.pairs,
            blocks=blocks,
            forbidden=forbidden,
        )
    if design.runs:
        return optimal_plan(
            factors,
            runs=design.runs,
            seed=study.seed,
            fit=design.fit,
            interactions=design.pairs,
            blocks=blocks,
            forbidden=forbidden,
            center_points=design.center_points or 0,
        )
    found = plan(
        factors,
        interactions=design.pairs,
        array=_array(study, design.inner),
        columns=design.columns,
        dummy=_dummies(study, factors),
    )
    if forbidden:
        found = without_forbidden(
            found, forbidden, blocks=blocks, seed=study.seed, replaceable=_inner(study) == "auto"
        )
    return with_center_points(found, design.center_points or 0, blocks=blocks, forbidden=forbidden)


def planned_fit(study: Study) -> str | None:
    """The equation for which the study's runs are chosen, if there is one."""
    return study.file.design.fit or ("quadratic" if _surface(study) else None)


def _inner(study: Study) -> str:
    return study.file.design.inner.strip().lower()


def _surface(study: Study) -> str | None:
    name = _inner(study).replace("_", "-").replace(" ", "-")
    return name if name in SURFACES else None


def _check_keys(study: Study, factors: Sequence[Factor]) -> None:
    """Refuse keys of `[design]` that contradict each other, so that none is silently ignored."""
    design, surface = study.file.design, _surface(study)
    terms = PlanTerms.checked(factors, design.pairs, design.fit, study.roles.blocks)
    if design.runs and _inner(study) != "auto":
        raise StudyError(
            f"design.runs asks for an optimal plan, and design.inner for {design.inner!r}. "
            "Give only one of them.",
            key="design.runs",
        )
    if surface and design.fit not in (None, "quadratic"):
        raise StudyError(
            f"A {surface} plan is for a quadratic equation, but design.fit is {design.fit!r}. "
            "Leave design.fit out.",
            key="design.fit",
        )
    if design.runs or surface:
        for key, given in (("columns", design.columns), ("dummy", _dummies(study, factors))):
            if given:
                raise StudyError(
                    f"design.{key} is for an orthogonal array, and this plan is not one. "
                    "Leave it out.",
                    key=f"design.{key}",
                )
    elif design.fit:
        instead = "" if _inner(study) == "auto" else " in place of design.inner"
        raise StudyError(
            f"design.fit chooses the runs of an optimal plan, so give design.runs{instead}. "
            f"These terms need at least {terms.size} runs, and a few more to estimate error.",
            key="design.runs",
        )


@naming_key("design.outer")
def outer_array(study: Study) -> Design | None:
    """The design of the noise factors. Continuous noise is crossed with the listed noise."""
    design = study.file.design
    ranges = {name: f for name, f in study.noise.items() if isinstance(f, Continuous)}
    stepped = {name: f.factor for name, f in study.noise.items() if not isinstance(f, Continuous)}
    if design.outer_runs and not ranges:
        raise StudyError(
            "design.outer_runs is for noise given as { from, to } or { mean, sd }.",
            key="design.outer_runs",
        )
    if not stepped and design.outer != "auto":
        raise StudyError(
            f"design.outer is {design.outer!r}, but no noise factor has levels.", key="design.outer"
        )
    parts: list[Design] = []
    factors = list(stepped.values())
    if design.outer == "compound":
        parts.append(compound_noise(factors))
    elif factors:
        columns = {stepped[n].name: c for n, c in design.outer_columns.items() if n in stepped}
        array = _array(study, design.outer)
        parts.append(plan(factors, array=array, columns=columns, dummy=_dummies(study, factors)))
    if ranges:
        runs = design.outer_runs or _SAMPLES_PER_FACTOR * len(ranges)
        parts.append(latin_hypercube(ranges, runs=runs, seed=study.seed))
    if len(parts) < 2:
        return next(iter(parts), None)
    crossed = parts[0].runs.merge(parts[1].runs, how="cross")
    return Design(name=f"{parts[0].name} x {parts[1].name}", runs=crossed)


def array_files(study: Study) -> list[Path]:
    """The sheets that hold the user's own arrays."""
    names = (study.file.design.inner, study.file.design.outer)
    return [study.folder / name for name in names if Path(name).suffix]


def _array(study: Study, name: str) -> str | OrthogonalArray:
    if study.folder / name in array_files(study):
        return OrthogonalArray.from_rows(read_array(study.folder / name), name=Path(name).name)
    return name


def _dummies(study: Study, factors: Sequence[Factor]) -> dict[str, Level]:
    names = [factor.name for factor in factors]
    dummy = study.file.design.dummy
    return {name: as_level(dummy[name], "design.dummy") for name in dummy if name in names}


class Settings:
    """Turns rows of levels into settings of the model."""

    def __init__(self, study: Study, evaluator: Evaluator | None) -> None:
        self._listed: Mapping[str, ListedFactor] = study.listed
        self._ranges = [name for name, f in study.noise.items() if isinstance(f, Continuous)]
        self._tolerances = [f for f in study.noise.values() if isinstance(f, Tolerance)]
        self._evaluator = evaluator

    def of(self, levels: Mapping[str, Any], base: Setting | None = None) -> Setting:
        """The inputs that these levels set, laid over `base`."""
        setting = dict(base or {})
        for name, factor in self._listed.items():
            if name in levels:
                setting |= _inputs(factor, levels[name])
        setting |= {name: levels[name] for name in self._ranges if name in levels}
        deviated = {
            tolerance.name: self._deviate(tolerance, setting, levels[tolerance.factor.name])
            for tolerance in self._tolerances
            if tolerance.factor.name in levels
        }
        return setting | deviated

    def _deviate(self, tolerance: Tolerance, setting: Setting, level: Level) -> Any:
        inputs = setting
        if tolerance.name not in setting and self._evaluator:
            inputs = self._evaluator.describe(setting).inputs
        name, place = (
            (tolerance.name, None) if tolerance.name in inputs else split_index(tolerance.name)
        )
        nominal = inputs.get(name)
        if isinstance(nominal, list | tuple) and place is None:
            return [tolerance.apply(value, level) for value in nominal]
        if isinstance(nominal, list | tuple):
            nominal = dict(enumerate(nominal, 1)).get(place or 0)
        if nominal is None:
            raise StudyError(
                f"noise.{tolerance.name} is a tolerance, but {tolerance.name} has no value to "
                "deviate from. Make it a control factor, or give it under [model].",
                key=f"noise.{tolerance.name}",
            )
        return tolerance.apply(nominal, level)


def _inputs(factor: ListedFactor, level: Level) -> Setting:
    """A level's inputs. Two-step optimisation may choose a number between the listed ones."""
    return factor.inputs.get(level, {factor.factor.name: level})
