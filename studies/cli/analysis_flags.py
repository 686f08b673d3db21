"""The flags that say how to analyse a sheet, which `analyze` and `next` share."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import robustline.studies as api
from robustline.studies.cli import flags
from robustline.studies.errors import StudyError

Many = list[str] | None


class ListsGoals(TyperCommand):
    """Ends its help with the goals. Their table loads numpy, so it is read only for that help."""

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        from robustline.doe.goals import GOALS

        with formatter.section("Goals"):
            formatter.write_dl([(name, goal.meaning) for name, goal in GOALS.items()])


def _flag(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def taking_analysis_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags of `_arguments`. It gets them as one mapping, `arguments`."""
    shared = inspect.signature(_arguments).parameters
    sheet, _, *own = inspect.signature(command).parameters.values()

    @wraps(command)
    def with_flags(**given: Any) -> None:
        command(arguments=_arguments(**{name: given.pop(name) for name in shared}), **given)

    # Typer reads a command's flags from its signature and its annotations.
    parameters = [sheet, *shared.values(), *own]
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags


def _arguments(
    goal: Annotated[
        Many, _flag("NAME", "See the goals below. Repeat it for each response.")
    ] = None,
    target: Annotated[list[float] | None, _flag("T", "The wanted value or slope.")] = None,
    control: Annotated[Many, _flag("A,B,C", "The control factors.")] = None,
    noise: Annotated[Many, _flag("E,F", "The noise factors.")] = None,
    signal: Annotated[str | None, _flag("M", "The signal of a dynamic study.")] = None,
    block: Annotated[Many, _flag("B", "Analysed, but no level is recommended.")] = None,
    replicate: Annotated[str | None, _flag("R", "Numbers true replicates of the array.")] = None,
    run: Annotated[str | None, _flag("COLUMN", "Separates runs with equal levels.")] = None,
    response: Annotated[Many, _flag("Y", "A column with one reading per row; repeatable.")] = None,
    readings: Annotated[Many, _flag("Y1,Y2", "Columns of one response, side by side.")] = None,
    mean: Annotated[str | None, _flag("COLUMN", "The means, in a sheet of summaries.")] = None,
    sd: Annotated[str | None, _flag("COLUMN", "Their standard deviations.")] = None,
    variance: Annotated[str | None, _flag("COLUMN", "Or their variances.")] = None,
    count: Annotated[str | None, _flag("COLUMN|N", "How many readings each mean has.")] = None,
    counts: Annotated[Many, _flag("C1,C2", "Counts of ordered categories, best first.")] = None,
    categories: Annotated[Many, _flag("C1,C2", "An ordinal response's, best first.")] = None,
    interaction: Annotated[Many, _flag("A:B", "An interaction to fit; repeatable.")] = None,
    pool: Annotated[Many, _flag("none|auto|A,B", "Terms to move into the error.")] = None,
    fit: Annotated[
        str | None,
        _flag("MODEL", "none, linear, interactions, quadratic, or terms A,A^2. [default: auto]"),
    ] = None,
    covariate: Annotated[Many, _flag("C", "Measured, but not controlled; repeatable.")] = None,
    limits: Annotated[
        Many, _flag("NAME=LOW,HIGH", "A response's limits, for its desirability; repeatable.")
    ] = None,
    weight: Annotated[Many, _flag("NAME=W", "A response's importance; repeatable.")] = None,
    rank: Annotated[str | None, _flag("grey|topsis", "Score the runs on all responses.")] = None,
    line: Annotated[str | None, _flag("zero|free", "The dynamic fit. [default: zero]")] = None,
    reference: Annotated[
        str | None, _flag("M|M,Y", "The line passes through each run's mean at M, or (M, Y).")
    ] = None,
    independent: Annotated[
        bool, typer.Option("--independent", help="Every reading had a new set-up.")
    ] = False,
    alpha: Annotated[float | None, _flag("P", "The level of the tests. [default: 0.05]")] = None,
    current: Annotated[Many, _flag("A=1,B=2", "Today's setting, for the gain.")] = None,
    predict: Annotated[Many, _flag("A=1,B=2", "A setting to predict; repeatable.")] = None,
    loss_cost: Annotated[float | None, _flag("MONEY", "The cost of a unit at...")] = None,
    loss_tolerance: Annotated[float | None, _flag("LIMIT", "...this tolerance.")] = None,
    confirm: Annotated[str | None, _flag("Y1,Y2|FILE", "Readings of a confirmation run.")] = None,
    confirm_at: Annotated[Many, _flag("A=1,B=2", "Where the confirmation run was made.")] = None,
    failed_runs: Annotated[
        str | None, _flag("omit|worst", "How to score a run that made nothing.")
    ] = None,
    worksheet: Annotated[str | None, _flag("NAME", "The worksheet, by name or number.")] = None,
    design: Annotated[str | None, _flag("FILE", "Another sheet that has the factors.")] = None,
    cells: Annotated[
        str | None, typer.Option("--range", metavar="A1:F10", help="The cells of the table.")
    ] = None,
    skip_rows: Annotated[Many, _flag("9,10", "Rows to leave out, by number.")] = None,
    no_header: Annotated[
        bool, typer.Option("--no-header", help="The first row holds data.")
    ] = False,
    decimal: Annotated[str | None, _flag("point|comma", "The decimal mark.")] = None,
    encoding: Annotated[str | None, _flag("NAME", "A text file's encoding.")] = None,
    keep_levels: Annotated[
        bool, typer.Option("--keep-levels", help="Levels that look like typos really differ.")
    ] = False,
) -> dict[str, Any]:
    """The flags as the arguments of `studies.analyze`."""
    if (loss_cost is None) != (loss_tolerance is None):
        raise StudyError("A quality loss needs both --loss-cost and --loss-tolerance.")
    wishes = {
        "line": line,
        "reference": reference and flags.numbers("--reference", reference),
        "categories": list(flags.names(categories)),
        "loss": _given({"cost": loss_cost, "tolerance": loss_tolerance}),
    }
    analysis = {
        "pool": pool,
        "fit": fit and _model_or_terms(fit),
        "covariates": covariate,
        "rank": rank and rank.lower(),
        "independent": independent or None,
        "alpha": alpha,
        "failed_runs": failed_runs,
        "current": flags.levels("--current", current),
        "predict": [flags.levels("--predict", [one]) for one in predict or ()],
    }
    weights = flags.named_numbers("--weight", weight, "yield=2")
    return {
        "goal": _goals(tuple(map(str.lower, flags.names(goal))), target or [], _given(wishes)),
        "columns": api.Columns(
            control=tuple(control or ()),
            noise=tuple(noise or ()),
            blocks=tuple(block or ()),
            responses=tuple(response or ()),
            readings=tuple(readings or ()),
            signal=signal,
            replicate=replicate,
            run=run,
            mean=mean,
            sd=sd,
            variance=variance,
            count=count,
        ),
        "options": api.SheetOptions(
            worksheet=worksheet,
            decimal=decimal,
            encoding=encoding,
            keep_levels=keep_levels,
            design=design,
            range=cells,
            skip_rows=flags.rows("--skip-rows", skip_rows),
            no_header=no_header,
        ),
        "counts": tuple(counts or ()),
        "interactions": interaction or (),
        "confirmation": _confirmation(confirm),
        "confirm_at": flags.levels("--confirm-at", confirm_at),
        "limits": flags.named_numbers("--limits", limits, "yield=70,80"),
        "weights": {name: values[0] for name, values in weights.items()},
        **_given(analysis),
    }


def _model_or_terms(text: str) -> str | list[str]:
    has_terms = any(sign in text for sign in ",:*^")
    return list(flags.names([text])) if has_terms else text.strip().lower()


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value not in (None, [], {})}


def _goals(
    goals: tuple[str, ...], targets: list[float], wishes: Mapping[str, Any]
) -> list[dict[str, Any]]:
    """A `[responses]` table for each goal. Targets go, in order, to the goals that take one."""
    from robustline.doe.goals import GOALS, goals_that_take

    if len(goals) > 1:
        specs = [{"goal": goal, **wishes} for goal in goals]
    else:
        # One goal, or the run sheet's own, serves as many responses as there are targets.
        shared = {"goal": goals[0], **wishes} if goals else wishes
        specs = [dict(shared) for _ in range(max(len(targets), 1))]
    aiming = [s for s in specs if s.get("goal") not in GOALS or GOALS[s["goal"]].takes_target]
    if targets and len(targets) != len(aiming):
        raise StudyError(
            f"The number of --target values is {len(targets)}, but the goals need {len(aiming)}. "
            f"These goals take a target: {', '.join(goals_that_take('target'))}."
        )
    for spec, target in zip(aiming, targets, strict=False):
        spec["target"] = target
    return specs


def _confirmation(text: str | None) -> Path | tuple[str, ...] | None:
    if text is None:
        return None
    is_file = Path(text).suffix.lstrip(".").isalpha()
    return Path(text) if is_file else flags.names([text])
