"""Reading a sheet of results together with the options of `analyze`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from robustline import doe
from robustline.doe.advice.adviser import Adviser
from robustline.doe.advice.balance.choosing import balance_of
from robustline.doe.advice.bayes.prior import NoiseKind
from robustline.doe.advice.equations.adviser import EquationAdviser
from robustline.doe.advice.equations.choosing import Grounds
from robustline.doe.advice.evidence import Evidence
from robustline.doe.analysis.coding import Setting
from robustline.doe.goals import GOALS, Basis, goals_that_take
from robustline.doe.wording import counted, setting_text
from robustline.models.errors import suggestion
from robustline.studies.bundled import locate
from robustline.studies.definition.schema import AnalysisTable, ResponseTable, SheetPlan, checked
from robustline.studies.definition.study import as_study_error, naming_file
from robustline.studies.errors import StudyError
from robustline.studies.messages import Message, Option, joined
from robustline.studies.results.result import Source
from robustline.studies.sheets import Columns, Results, SheetOptions, read_results
from robustline.studies.sheets.table.headers import unused
from robustline.studies.tasks.confirmation_readings import (
    GivenConfirmation,
    confirmation_readings,
    taken_at,
)
from robustline.studies.tasks.counts import from_counts
from robustline.studies.tasks.equations import fit_request, study_grounds
from robustline.studies.tasks.findings import analysis_of, check_covariates_are_fitted
from robustline.studies.tasks.ranking import check_rankable
from robustline.studies.tasks.sheet_goals import as_ratios, fit_goals, outside_goal
from robustline.studies.tasks.spelling import Spelling
from robustline.studies.tasks.stored_ratios import ratio_warnings
from robustline.studies.tasks.working_choices import offering_choices, showing_table

_ORDINAL_GOALS = goals_that_take("categories")
_ORDINAL = _ORDINAL_GOALS[0]
SEED = 1  # A sheet has no seed of its own.
_MODELLED = "A model gave these readings, so the ANOVA's error may be lack of fit and not noise."


Goals = str | Mapping[str, Any] | Sequence[str | Mapping[str, Any]]


@dataclass(frozen=True, eq=False)
class SheetStudy:
    """A sheet with everything that the user has said about it.

    Attributes:
        plan: What the sheet carries, with the user's options laid over it.
        advisers: Those of `grounds`, with any confirmation.
        confirmations: By response, the textbook's check of the readings in `checks`.
    """

    source: Source
    results: Results
    plan: SheetPlan
    grounds: Mapping[str, Grounds]
    advisers: Mapping[str, Adviser]
    confirmations: Mapping[str, doe.Confirmation]
    checks: pd.DataFrame | None
    warnings: tuple[str, ...]


@offering_choices
def read_sheet_study(
    sheet: str | Path,
    goal: Goals = (),
    *,
    columns: Columns | None = None,
    options: SheetOptions | None = None,
    counts: Sequence[str] = (),
    interactions: Sequence[str | tuple[str, str]] = (),
    confirmation: GivenConfirmation | None = None,
    confirm_at: Mapping[str, Any] | None = None,
    limits: Mapping[str, Sequence[float]] | None = None,
    weights: Mapping[str, float] | None = None,
    **analysis: Any,
) -> SheetStudy:
    """The arguments are those of `analyze`."""
    path = locate(sheet, ".csv")
    goals = [goal] if isinstance(goal, str | Mapping) else goal
    specs = [{"goal": one} if isinstance(one, str) else dict(one) for one in goals]
    specs = [{"goal": _ORDINAL} | spec if "categories" in spec else spec for spec in specs]
    columns, options = columns or Columns(), options or SheetOptions()
    with naming_file(path), _naming_options():
        if counts:
            columns = replace(columns, responses=tuple(counts))
        ordinal = not counts and any(spec.get("goal") in _ORDINAL_GOALS for spec in specs)
        named = checked(AnalysisTable, analysis).covariates if "covariates" in analysis else None
        results = as_read = read_results(
            path, columns=columns, options=options, ordinal=ordinal, covariates=named
        )
    with naming_file(path), showing_table(results), _naming_options():
        if counts:
            results, specs = _counted(as_read, specs)
        spelling = Spelling(results)
        plan = _plan(results, specs, spelling.pairs(interactions), spelling.analysis(analysis))
        plan = _with_named(plan, results, "limits", Option("limits"), limits or {})
        plan = _with_named(plan, results, "weight", Option("weights"), weights or {})
        results, plan, replaced = fit_goals(results, plan)
        grounds = _grounds(results, plan)
        advisers = {name: own.adviser for name, own in grounds.items()}
    inputs, warnings = [path], [*_sheet_warnings(results, plan, grounds)]
    if isinstance(confirmation, str | Path):
        inputs.append(Path(confirmation))
    confirmations: dict[str, doe.Confirmation] = {}
    checks = None
    if confirmation is not None:
        with naming_file(inputs[-1]):
            checks = confirmation_readings(confirmation, as_read, options, counted=bool(counts))
            if counts:
                checks = from_counts(checks, as_read.responses, results.responses[0])
            from_sheet = isinstance(confirmation, str | Path)
            checks, how_taken = as_ratios(checks, replaced, from_sheet=from_sheet)
            warnings += how_taken
            if confirm_at:
                first = next(iter(advisers.values())).evidence.analysis
                checks = taken_at(checks, spelling.setting(confirm_at), first)
            if unplaced := _unplaced(advisers, checks):
                checks = checks.assign(
                    **{n: [level] * len(checks) for n, level in unplaced.items()}
                )
                warnings.append(_taken_to_be_at("advised", "The confirmation", unplaced))
            warnings += _confirmation_warnings(advisers, checks)
            advisers, confirmations = _confirmed(grounds, checks)
    elif confirm_at:
        raise StudyError(
            Option("confirm_at"), " needs the readings. Give ", Option("confirmation", ...), "."
        )
    if options.design is not None:
        inputs.append(Path(options.design))
    source = Source(name=path.stem, title=plan.title or path.name, inputs=tuple(inputs))
    return SheetStudy(
        source, results, plan, grounds, advisers, confirmations, checks, tuple(warnings)
    )


def _sheet_warnings(
    results: Results, plan: SheetPlan, grounds: Mapping[str, Grounds]
) -> Iterator[str]:
    yield from results.warnings
    if plan.modelled:
        yield _MODELLED
    for own in grounds.values():
        yield from ratio_warnings(results, own.fits.analysis)


@contextmanager
def _naming_options() -> Iterator[None]:
    try:
        yield
    except doe.DesignError as error:
        raise _with_option(error) from None


def _with_option(error: doe.DesignError) -> StudyError:
    """The error, with a sentence on the option that it needs. In a study file, that is a key."""
    found = as_study_error(error)
    if error.needs is None:
        return found
    return found.reworded(found.message, " The option for this case is ", Option(*error.needs), ".")


def _plan(
    results: Results,
    specs: Sequence[Mapping[str, Any]],
    pairs: Sequence[tuple[str, str]],
    analysis: Mapping[str, Any],
) -> SheetPlan:
    """What is given replaces what the sheet carries."""
    stored = checked(SheetPlan, results.plan, "the run sheet's plan")
    responses = _responses(results, stored, specs)
    interactions = [list(pair) for pair in pairs or stored.design.pairs or results.interactions]
    keys = stored.analysis.model_dump() | dict(analysis) | {"covariates": results.covariates}
    given = {
        "responses": responses,
        "ordinal": [name for name, table in responses.items() if table.goal in _ORDINAL_GOALS],
        "design": stored.design.model_copy(update={"interactions": interactions}),
        "analysis": checked(AnalysisTable, keys),
        "rounds": stored.rounds if stored.rounds in results.readings else None,
    }
    return stored.model_copy(update=given)


def _with_named(
    plan: SheetPlan, results: Results, key: str, option: Option, values: Mapping[str, Any]
) -> SheetPlan:
    """The plan with one key of the named responses replaced. Names match as for columns."""
    spellings = {}
    for name in plan.responses:
        spellings[f"{name} ({results.units.get(name)})".casefold()] = name
        spellings[_label(results, name, plan).casefold()] = spellings[name.casefold()] = name
    responses = dict(plan.responses)
    for given, value in values.items():
        found = given if given in responses else spellings.get(given.strip().casefold())
        if found is None:
            hint = suggestion(given, list(responses))
            raise StudyError(option, f" names {given!r}, which is not a response. {hint}")
        table = responses[found].model_dump(exclude_defaults=True) | {key: value}
        responses[found] = checked(ResponseTable, table)
    return plan.model_copy(update={"responses": responses})


def _label(results: Results, name: str, plan: SheetPlan) -> str:
    return plan.labels.get(name) or (results.origin.label(name) if results.origin else "")


def _grounds(results: Results, plan: SheetPlan) -> dict[str, Grounds]:
    options, forbidden = plan.analysis, doe.Forbidden(plan.design.forbid)
    check_covariates_are_fitted(options)
    check_rankable(options, len(plan.responses))
    evidence = {name: _evidence(results, name, plan) for name in plan.responses}
    request = fit_request(options, plan.design.fit, forbidden, plan.rounds)
    return study_grounds(evidence, request, results.roles, options, plan.design, SEED)


def _evidence(results: Results, name: str, plan: SheetPlan) -> Evidence:
    response = plan.responses[name].response(name, _label(results, name, plan))
    options = plan.analysis
    response = replace(response, basis=results.basis(name))
    try:
        analysis = analysis_of(
            results.readings, results.roles, response, options, plan.design.pairs
        )
    except doe.DesignError as error:
        if error.reading is None or results.origin is None:
            raise
        cell = results.origin.cell(response.name, error.reading)
        if response.basis is not Basis.READINGS:
            raise _with_option(outside_goal(error, response, cell)) from None
        found = _with_option(error)
        raise found.reworded(f"Cell {cell}: ", found.message, cell=cell) from None
    noise, forbidden = NoiseKind.NONE if plan.exact else None, doe.Forbidden(plan.design.forbid)
    return Evidence.of(analysis, results.readings, noise, forbidden=forbidden, rounds=plan.rounds)


def _unplaced(advisers: Mapping[str, Adviser], checks: pd.DataFrame) -> Setting:
    """The advised levels that readings lack, where the textbook has none to give them."""
    every = list(advisers.values())
    analysis = every[0].evidence.analysis
    lacking = [name for name in analysis.roles.control if name not in checks]
    if not isinstance(every[0], EquationAdviser) or set(lacking) <= set(analysis.best):
        return {}
    balance = balance_of(every)
    advised = balance.proposal if balance else every[0].proposal
    return {name: advised[name] for name in lacking}


def _confirmed(
    grounds: Mapping[str, Grounds], checks: pd.DataFrame
) -> tuple[dict[str, Adviser], dict[str, doe.Confirmation]]:
    """A confirmation sheet may hold only some of the responses."""
    updated, confirmations = {name: own.adviser for name, own in grounds.items()}, {}
    for name, own in grounds.items():
        if name in checks:
            adviser = own.adviser
            updated[name] = adviser.with_evidence(adviser.evidence.with_fresh(checks))
            try:
                confirmations[name] = doe.confirm(own.textbook, checks)
            except doe.DesignError:  # A measured value may lie just beyond the planned levels.
                confirmations[name] = doe.confirm(adviser.evidence.analysis, checks)
    return updated, confirmations


def _confirmation_warnings(advisers: Mapping[str, Adviser], checks: pd.DataFrame) -> Iterator[str]:
    for name, adviser in advisers.items():
        unplaced = not set(adviser.evidence.analysis.roles.control) <= set(checks)
        textbook = adviser.evidence.analysis.recommended.setting
        if name not in checks:
            yield f"The confirmation has no readings of {name}."
        elif unplaced and (adviser.proposal != textbook or len(advisers) > 1):
            what = f"The confirmation of {adviser.response.title}"
            yield _taken_to_be_at("textbook's", what, textbook)


def _taken_to_be_at(whose: str, what: str, setting: Setting) -> str:
    return Message(
        f"{what} is taken to be at the {whose} setting ({setting_text(setting)}). If it was made "
        "elsewhere, give ",
        Option("confirm_at", ...),
        ".",
    )


def _counted(
    results: Results, specs: Sequence[Mapping[str, Any]]
) -> tuple[Results, list[dict[str, Any]]]:
    """The counts as one ordinal response, and its goal."""
    if any(s.get("goal", _ORDINAL) not in _ORDINAL_GOALS or "categories" in s for s in specs):
        raise StudyError(
            Option("counts"),
            " lists the categories of ",
            Option("goal", _ORDINAL),
            ". Give no other.",
        )
    categories = list(results.responses)
    name = unused("y", set(results.readings.columns) - set(categories))
    readings = from_counts(results.readings, categories, name)
    spec = {"goal": _ORDINAL, "categories": categories}
    return replace(results, readings=readings, responses=(name,), origin=None), [spec]


def _responses(
    results: Results, plan: SheetPlan, specs: Sequence[Mapping[str, Any]]
) -> dict[str, ResponseTable]:
    names = results.responses
    if len(specs) not in (0, 1, len(names)):
        raise StudyError(
            f"There are {len(specs)} goals for {counted(len(names), 'response')}: "
            f"{', '.join(names)}. Give one goal for all, or one for each in the same order."
        )
    wanted = {}
    for place, name in enumerate(names):
        given = dict(specs[place % len(specs)]) if specs else {}
        stored = plan.responses.get(name)
        # Another goal would not fit the stored target or loss.
        if stored and given.get("goal") in (None, stored.goal):
            given = stored.model_dump(exclude_defaults=True) | given
        if "goal" not in given:
            usual = [Option("goal", goal) for goal in ("larger", "smaller", "nominal")]
            others = [goal for goal in GOALS if Option("goal", goal) not in usual]
            raise StudyError(
                f"What is wanted of {name}? Give ",
                joined(" or ", usual),
                f". The other goals are: {', '.join(others)}.",
            )
        wanted[name] = {"unit": (stored and stored.unit) or results.units.get(name, "")} | given
    every = list(wanted.values())
    return {name: checked(ResponseTable, _fitting(spec, every)) for name, spec in wanted.items()}


def _fitting(spec: Mapping[str, Any], every: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """An option such as `line` reaches every response, but is meant for those that can use it."""

    def takes(one: Mapping[str, Any], key: str) -> bool:
        goal = GOALS.get(str(one["goal"]))
        return goal is None or goal.takes("line" if key == "reference" else key)

    return {
        key: value
        for key, value in spec.items()
        if takes(spec, key) or not any(takes(one, key) and one.get(key) == value for one in every)
    }
