"""The options with which a refused sheet can be analysed. Each is tried before it is offered."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from robustline.doe.goals import GOALS
from robustline.studies.bundled import locate
from robustline.studies.errors import Choice, StudyError
from robustline.studies.messages import Option
from robustline.studies.sheets import Columns, Results, SheetOptions

Arguments = Mapping[str, Any]
"""Those of `analyze`, with `goal` as a list of mappings."""
_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")

# Each attempt reads the sheet again. A large one gets fewer, so that its refusal stays quick.
_MAX_ATTEMPTS, _MAX_BYTES_READ = 30, 20_000_000
_MAX_STEPS = 4  # How many refusals in succession one choice may settle.
_MAX_CHOICES = 6
_HOLDERS: dict[str, Columns | SheetOptions] = {"columns": Columns(), "options": SheetOptions()}
# Each of these says where the results are, so a choice of one withdraws the others.
_MEASURED = ("responses", "readings", "mean")
_WITHDRAWN = ()


def offering_choices(task: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Make a function with the arguments of `analyze` refuse with choices that it has tried."""

    @wraps(task)
    def offering(*args: _Parameters.args, **kwargs: _Parameters.kwargs) -> _Result:
        try:
            return task(*args, **kwargs)
        except StudyError as error:
            if not (error.choices or error.remedies or error.cell):
                raise
            arguments = dict(zip(("sheet", "goal"), args, strict=False)) | kwargs
            raise _with_working_choices(error, _complete(arguments), task) from None

    return offering


@contextmanager
def showing_table(results: Results) -> Iterator[None]:
    """Give a refusal the table as it was understood."""
    try:
        yield
    except StudyError as error:
        preview = results.origin.preview if results.origin else None
        raise error.reworded(error.message, preview=preview) from None


def _complete(arguments: Arguments) -> Arguments:
    goal = arguments.get("goal", ())
    goals = [goal] if isinstance(goal, str | Mapping) else goal
    specs = [{"goal": one} if isinstance(one, str) else dict(one) for one in goals]
    holders = {key: arguments.get(key) or empty for key, empty in _HOLDERS.items()}
    return {**arguments, **holders, "goal": specs}


def _with_working_choices(
    error: StudyError, arguments: Arguments, task: Callable[..., object]
) -> StudyError:
    """The error with only those choices that lead to an analysis, each completed as it needs.

    An option whose value is an empty tuple is to be left out.
    """
    path = locate(arguments["sheet"], ".csv")
    size = path.stat().st_size if path.is_file() else _MAX_BYTES_READ + 1
    attempts = iter(range(min(_MAX_ATTEMPTS, _MAX_BYTES_READ // max(size, 1))))

    def completed(refusal: StudyError, chosen: Choice, steps: int) -> Iterator[Choice]:
        so_far = _changed(arguments, chosen)
        for candidate in _candidates(refusal, so_far, path):
            names = {option.name for option in candidate}
            choice = (*(option for option in chosen if option.name not in names), *candidate)
            if all(option in chosen for option in candidate) or next(attempts, None) is None:
                continue
            try:
                task(**_changed(arguments, choice))
            except StudyError as following:
                if steps > 1:
                    yield from completed(following, choice, steps - 1)
            else:
                yield choice

    found: list[Choice] = []
    for choice in completed(error, (), _MAX_STEPS):
        if choice not in found:
            found.append(choice)
        if len(found) == _MAX_CHOICES:
            break
    return error.reworded(error.message, choices=found)


def _candidates(error: StudyError, arguments: Arguments, path: Path) -> Iterator[Choice]:
    offered = [(own,) for own in error.remedies if own.value is not None and own.value is not ...]
    for choice in error.choices or offered:
        if choice[0].name == "goal":
            yield from _goal_choices(choice[0].value, arguments["goal"])
            continue
        names = {option.name for option in choice}
        rivals = [name for name in _MEASURED if name not in names] if names & {*_MEASURED} else []
        yield (*choice, *(Option(n, _WITHDRAWN) for n in rivals if _is_given(n, arguments)))
    if error.choices or offered:
        return
    if error.cell and error.file == str(path):
        row = int(re.sub(r"\D", "", error.cell))
        yield (Option("skip_rows", (*arguments["options"].skip_rows, row)),)
    for option in error.remedies:
        if option.name != "design" and _is_given(option.name, arguments):
            yield (Option(option.name, _WITHDRAWN),)


def _goal_choices(goal: str, specs: list[dict[str, Any]]) -> Iterator[Choice]:
    """The goal in place of each of those given, unless it wants the opposite."""
    given = [spec.get("goal", goal) for spec in specs] or [goal]
    for old in dict.fromkeys(given):
        ideals = {GOALS[name].ideal for name in (old, goal) if name in GOALS} - {None}
        if len(ideals) <= 1:
            yield (Option("goal", tuple(goal if own == old else own for own in given)),)


def _holder_of(name: str) -> str | None:
    for key, holder in _HOLDERS.items():
        if name in (field.name for field in fields(holder)):
            return key
    return None


def _is_given(name: str, arguments: Arguments) -> bool:
    if key := _holder_of(name):
        return bool(getattr(arguments[key], name) != getattr(_HOLDERS[key], name))
    return name == "independent" and bool(arguments.get(name))


def _changed(arguments: Arguments, choice: Choice) -> Arguments:
    changed = dict(arguments)
    held: dict[str, dict[str, Any]] = {key: {} for key in _HOLDERS}
    for option in choice:
        name, value = option.name, option.value
        if key := _holder_of(name):
            held[key][name] = getattr(_HOLDERS[key], name) if value == _WITHDRAWN else value
        elif name == "goal":
            specs = arguments["goal"] or [{}]
            changed[name] = [spec | {"goal": own} for spec, own in zip(specs, value, strict=True)]
        elif value == _WITHDRAWN:
            del changed[name]
        else:
            changed[name] = value
    return changed | {key: replace(arguments[key], **own) for key, own in held.items()}
