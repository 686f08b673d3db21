"""A study, read and checked."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from robustline.doe import DesignError, Forbidden, Response, Roles
from robustline.doe.analysis.analyze import check_options
from robustline.doe.planning import Tolerance
from robustline.models import ModelError
from robustline.models.errors import suggestion
from robustline.studies.bundled import locate
from robustline.studies.definition.factors import (
    ListedFactor,
    NoiseFactor,
    as_level,
    listed,
    noise_factor,
)
from robustline.studies.definition.raw_values import (
    BACKSLASH_REMEDY,
    TOO_DEEP,
    check_values,
    has_deep_key,
    with_portable_paths,
)
from robustline.studies.definition.schema import StudyFile, checked
from robustline.studies.errors import StudyError
from robustline.studies.files import read_text
from robustline.studies.levels import Spelled
from robustline.studies.messages import Option, Task

MAX_STUDY_BYTES = 2_000_000


@dataclass(frozen=True, kw_only=True)
class Study:
    """A checked study. Make one with `load_study`.

    Attributes:
        name: The file's name without its ending, which also names the default output folder.
        path: The file, if there is one.
        folder: Where the study's paths start from.
        text: The study as it was written, for reports to record.
        file: Its tables and keys, checked.
        control: The control factors and blocks, by name.
        noise: The noise factors, by name.
        signal: The signal of a dynamic response, if there is one.
        responses: Each response with its goal.
        warnings: What had to be assumed to read the file.
    """

    name: str
    path: Path | None
    folder: Path
    text: str = field(repr=False)
    file: StudyFile = field(repr=False)
    control: Mapping[str, ListedFactor] = field(repr=False)
    noise: Mapping[str, NoiseFactor] = field(repr=False)
    signal: ListedFactor | None = field(repr=False)
    responses: tuple[Response, ...]
    warnings: tuple[str, ...]

    @property
    def title(self) -> str:
        """The heading of its report: `title`, or else its name."""
        return self.file.title or self.name

    @property
    def seed(self) -> int:
        """The seed from which all its random numbers come."""
        return self.file.seed

    @property
    def listed(self) -> dict[str, ListedFactor]:
        """Every factor that has listed levels, by name."""
        every = [*self.control.values(), *self.noise.values(), self.signal]
        return {found.factor.name: found for found in every if isinstance(found, ListedFactor)}

    @property
    def forbidden(self) -> Forbidden:
        """The combinations of `design.forbid`, in the levels of the table of readings."""
        return Forbidden(
            {name: as_level(value, "design.forbid") for name, value in combination.items()}
            for combination in self.file.design.forbid
        )

    @property
    def roles(self) -> Roles:
        """The part that each column plays in the study's table of readings."""
        design = self.file.design
        noise = [f.factor.name if isinstance(f, Tolerance) else n for n, f in self.noise.items()]
        return Roles(
            control=tuple(name for name in self.control if name not in design.blocks),
            blocks=tuple(name for name in self.control if name in design.blocks),
            noise=tuple(noise),
            signal=self.signal.factor.name if self.signal else None,
            replicate="replicate" if design.replicates > 1 else None,
            run="run",
        )


StudyLike = Study | str | Path | Mapping[str, Any]


def load_study(source: StudyLike, *, seed: int | None = None) -> Study:
    """Read a study from a TOML file, a bundled example's name, or a mapping of the same shape.

    Args:
        source: The file, the name or the mapping. A `Study` is accepted too.
        seed: Replaces the study's own.

    Returns:
        The checked study. Its model is not loaded yet.

    Raises:
        StudyError: The study cannot be read, or is not valid. The message names the cause.

    Example:
        >>> study = load_study({"control": {"heat": [1, 2]}, "responses": {"y": "larger"}}, seed=7)
        >>> list(study.control), study.responses[0].goal, study.seed
        (['heat'], 'larger', 7)
    """
    if isinstance(source, Study) and seed is None:
        return source
    if isinstance(source, Study):
        values = source.file.model_dump(by_alias=True, exclude_unset=True)
        path, text, warnings = source.path, source.text, source.warnings
    elif isinstance(source, Mapping):
        check_values(source, Path.cwd())
        values, path, text, warnings = dict(source), None, repr(source), ()
    else:
        path = locate(source, ".toml")
        values, text, warnings = _parse(path)
    with naming_file(path):
        file = checked(StudyFile, values if seed is None else values | {"seed": seed})
        study = Study(
            name=path.stem if path else "study",
            path=path,
            folder=path.resolve().parent if path else Path.cwd(),
            text=text,
            file=file,
            control={n: listed("control", n, levels) for n, levels in file.control.items()},
            noise={name: noise_factor(name, spec) for name, spec in file.noise.items()},
            signal=next((listed("signal", n, levels) for n, levels in file.signal.items()), None),
            responses=tuple(_response(name, file) for name in file.responses),
            warnings=warnings,
        )
        _check_names(study)
    return study


@contextmanager
def naming_file(path: Path | None) -> Iterator[None]:
    """Turn any complaint about what a file holds into a `StudyError` that names the file."""
    try:
        yield
    except (StudyError, DesignError, ModelError) as cause:
        error = as_study_error(cause)
        prefix = f"{path.name}: " if path and path.name not in error.message else ""
        raise error.reworded(prefix, error.message, file=error.file or path) from None


@contextmanager
def naming_key(key: str) -> Iterator[None]:
    """Give a complaint the study's key that it is about, unless it knows one already."""
    try:
        yield
    except (StudyError, DesignError) as cause:
        error = as_study_error(cause)
        raise error.reworded(error.message, key=error.key or key) from None


def as_study_error(error: StudyError | DesignError | ModelError) -> StudyError:
    """The error of any package, with its remedies as options."""
    if isinstance(error, DesignError):
        remedies = [Option("goal", goal) for goal in error.goals]
        if error.needs:
            remedies.append(Option(*error.needs))
        return StudyError(str(error), remedies=remedies)
    if isinstance(error, ModelError):
        return StudyError(str(error), key=f"model.{error.key}" if error.key else None)
    return error


def _response(name: str, file: StudyFile) -> Response:
    with naming_key(f"responses.{name}"):
        return file.responses[name].response(name)


def _parse(path: Path) -> tuple[dict[str, Any], str, tuple[str, ...]]:
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".ods"):
        raise StudyError(
            f"{path.name} is a sheet, not a study. Use ", Task("analyze"), " on it.", file=path
        )
    decoded = read_text(path, limit=MAX_STUDY_BYTES)
    text = decoded.text
    too_deep = StudyError(f"{path.name}: {TOO_DEEP}", file=path)
    if has_deep_key(text):
        raise too_deep
    try:
        values = _toml(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise StudyError(
            f"{path.name} is not valid TOML: {error}. {_toml_remedy(text, error)}", file=path
        ) from None
    with naming_file(path):
        check_values(values, path.parent)
    guess = f"{path.name} is not UTF-8 and was read as {decoded.encoding}. Check its names."
    return with_portable_paths(values), text, (guess,) if decoded.guessed else ()


def _toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=Spelled)
    except tomllib.TOMLDecodeError:
        # Text pasted from a web page or a mail has no-break spaces, which nobody can see.
        return tomllib.loads(text.replace("\xa0", " "), parse_float=Spelled)


def _toml_remedy(text: str, error: ValueError) -> str:
    number = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1] if number else text.rstrip().rpartition("\n")[2]
    if re.search(r'"[^"]*\\', line):
        return f"In that line, {BACKSLASH_REMEDY}"
    return (
        "Write decimals with a point, and put straight quotes around text and around a key such "
        'as "process_time[2]".'
    )


def _check_names(study: Study) -> None:
    file, roles = study.file, study.roles
    factors = [*study.control, *study.noise, *roles.noise]
    mentions = {
        "design.blocks": (file.design.blocks, study.control),
        "design.interactions": ([n for pair in file.design.pairs for n in pair], study.control),
        "design.columns": (file.design.columns, study.control),
        "design.forbid": ([n for one in file.design.forbid for n in one], study.control),
        "design.outer_columns": (file.design.outer_columns, [*study.noise]),
        "design.dummy": (file.design.dummy, factors),
        "analysis.current": (file.analysis.current, study.control),
        "analysis.predict": ([n for one in file.analysis.predict for n in one], study.control),
    }
    for key, (names, known) in mentions.items():
        if unknown := [name for name in names if name not in known]:
            hint = suggestion(unknown[0], known)
            raise StudyError(
                f"{key} names {unknown[0]!r}, but there is no such factor. {hint}".strip(), key=key
            )
    columns = [*study.control, *roles.noise, *file.signal, *file.responses]
    columns += file.analysis.covariates
    if twice := [name for name in columns if columns.count(name) > 1]:
        raise StudyError(f"{twice[0]!r} names two factors or responses. Give each its own name.")
    if study.control and not roles.control:
        raise StudyError(
            "design.blocks names every control factor. Leave at least one out.", key="design.blocks"
        )
    with naming_key("analysis.pool"):
        check_options(roles, file.design.pairs, file.analysis.pooling, file.analysis.alpha)
    _check_inputs(study)


def _check_inputs(study: Study) -> None:
    setters: dict[str, str] = {}
    for name, factor in study.listed.items():
        for key in {key for inputs in factor.inputs.values() for key in inputs}:
            if setters.setdefault(key, name) != name:
                raise StudyError(
                    f"Both {setters[key]!r} and {name!r} set {key}. Let only one of them set it."
                )
