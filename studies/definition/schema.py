"""The tables and keys of a study file, and how they are checked."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from robustline.doe import Loss, Response
from robustline.doe.advice.follow_up import MOST_RUNS
from robustline.doe.regression.models import MODELS
from robustline.models.validation import (
    Count,
    NonNegative,
    NonNegativeOrInfinite,
    Number,
    Positive,
    PositiveUpToOne,
    Seed,
    Whole,
    first_mistake,
)
from robustline.studies.errors import StudyError
from robustline.studies.running.options import Retries

Texts = Annotated[list[str], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]
Values = dict[str, Any]


def _listed(value: object) -> object:
    return [value] if isinstance(value, int | float) else value


def _pair(value: object) -> object:
    return value.split(":") if isinstance(value, str) else value


def _tuple_as_list(value: object) -> object:
    return list(value) if isinstance(value, tuple) else value


def _model_or_terms(value: str | list[str]) -> str | list[str]:
    names = ("auto", "none", *MODELS)
    if isinstance(value, str) and value not in names:
        raise ValueError(f"should be one of {', '.join(names)}, or a list of terms")
    return value


class StudyTable(BaseModel):
    """A table in which unknown keys and wrong types are errors."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True)


class ModelTable(StudyTable):
    """`[model]`. Every other key is a fixed input."""

    model_config = ConfigDict(extra="allow")

    kind: str | None = None
    python: str | None = None
    command: Annotated[list[str], Field(min_length=1)] | None = None
    derive: str | None = None
    timeout: Positive | None = None
    retries: Retries = 0
    depends: Texts = []


class DesignTable(StudyTable):
    inner: str = "auto"
    outer: str = "auto"
    columns: dict[str, int | list[int]] = {}
    outer_columns: dict[str, int | list[int]] = {}
    dummy: Values = {}
    outer_runs: Annotated[int, Field(ge=2)] | None = None
    blocks: Texts = []
    interactions: list[
        Annotated[list[str], Field(min_length=2, max_length=2), BeforeValidator(_pair)]
    ] = []
    replicates: Count = 1
    repeats: Count = 1
    runs: Count | None = None
    fit: str | None = None
    forbid: Annotated[
        list[Values], BeforeValidator(lambda v: [v] if isinstance(v, dict) else v)
    ] = []
    center_points: Annotated[int, Field(ge=0)] | None = None

    @property
    def pairs(self) -> list[tuple[str, str]]:
        return [(one, other) for one, other in self.interactions]


class LossTable(StudyTable):
    cost: Positive
    tolerance: Positive


class ResponseTable(StudyTable):
    goal: str
    target: Number | None = None
    line: str = "zero"
    reference: (
        Annotated[list[Number], Field(min_length=1, max_length=2), BeforeValidator(_listed)] | None
    ) = None
    categories: list[int | float | str] = []
    loss: LossTable | None = None
    weight: Positive = 1.0
    unit: str = ""
    limits: (
        Annotated[list[Number], Field(min_length=2, max_length=2), BeforeValidator(_tuple_as_list)]
        | None
    ) = None

    def response(self, name: str, label: str = "") -> Response:
        if self.reference and self.line != "zero":
            raise StudyError(f"{name} has both a reference point and line {self.line!r}. Give one.")
        return Response(
            name,
            self.goal,
            target=self.target,
            line=tuple(self.reference) if self.reference else self.line,
            categories=tuple(self.categories),
            loss=Loss(self.loss.cost, self.loss.tolerance) if self.loss else None,
            weight=self.weight,
            unit=self.unit,
            label=label,
            limits=(self.limits[0], self.limits[1]) if self.limits else None,
        )


Responses = dict[
    str,
    Annotated[ResponseTable, BeforeValidator(lambda v: {"goal": v} if isinstance(v, str) else v)],
]


class AnalysisTable(StudyTable):
    pool: Texts = ["none"]
    alpha: Annotated[Number, Field(gt=0, le=0.5)] = 0.05
    independent: bool = False
    confirm: bool = True
    follow_up: Annotated[Whole, Field(le=MOST_RUNS)] = 0
    failed_runs: Literal["omit", "worst"] = "omit"
    current: Values = {}
    predict: Annotated[
        list[Values], BeforeValidator(lambda v: [v] if isinstance(v, dict) else v)
    ] = []
    fit: Annotated[
        str | list[str], BeforeValidator(_tuple_as_list), AfterValidator(_model_or_terms)
    ] = "auto"
    covariates: Annotated[Texts, BeforeValidator(_tuple_as_list)] = []
    rank: Literal["grey", "topsis"] | None = None

    @property
    def pooling(self) -> str | list[str]:
        return self.pool[0] if self.pool in (["none"], ["auto"]) else self.pool


class SearchTable(StudyTable):
    vary: Values
    maximize: Texts = []
    minimize: Texts = []
    subject_to: Texts = []
    constants: Values = {}
    strategy: str = "auto"
    trials: Count | None = None
    seconds: Positive | None = None
    precision: Positive | None = None
    current: Values | None = None


class ProcedureTable(StudyTable):
    target: Positive
    cost_factor: NonNegative = 1.0
    cost_exponent: PositiveUpToOne = 1.0
    buffer_rule: str | None = None
    first_total: Whole | None = None
    max_cost: NonNegativeOrInfinite | None = None


class SweepTable(StudyTable):
    input: str
    values: list[Number] = []
    start: Annotated[Number | None, Field(alias="from")] = None
    to: Number | None = None
    points: Annotated[int, Field(ge=2, le=1_000)] = 21


class ToleranceTable(StudyTable):
    tolerance: Any
    levels: int = 3


class UniformTable(StudyTable):
    start: Annotated[Number, Field(alias="from")]
    to: Number


class NormalTable(StudyTable):
    mean: Number
    sd: Positive


class StudyFile(StudyTable):
    title: str = ""
    seed: Seed = 1
    model: ModelTable | None = None
    control: Values = {}
    noise: Values = {}
    signal: Annotated[Values, Field(max_length=1)] = {}
    design: DesignTable = DesignTable()
    responses: Responses = {}
    analysis: AnalysisTable = AnalysisTable()
    search: SearchTable | None = None
    procedure: ProcedureTable | None = None
    sweep: SweepTable | None = None


class SheetPlan(StudyTable):
    """What a run sheet carries along, so that it can be analysed with no flags."""

    title: str = ""
    responses: Responses = {}
    design: DesignTable = DesignTable()
    analysis: AnalysisTable = AnalysisTable()
    ordinal: list[str] = []
    modelled: bool = False
    exact: bool = False
    rounds: str | None = None
    labels: dict[str, str] = {}


TableT = TypeVar("TableT", bound=StudyTable)


def checked(table: type[TableT], values: Mapping[str, Any], place: str = "") -> TableT:
    """Check values against a table; `place` is the dotted key at which they stand."""
    try:
        return table.model_validate(dict(values))
    except ValidationError as error:
        mistake = first_mistake(error, schema=table, place=place)
        raise StudyError(mistake.message, key=mistake.key) from None
