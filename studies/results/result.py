"""What every result can do: give its JSON, its tables and its figures, and save its report."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from robustline.doe import Level
from robustline.studies.records import records
from robustline.studies.reports.document import Plot, Report, ReportTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from robustline.studies.definition.study import Study


@dataclass(frozen=True, kw_only=True)
class Source:
    """What a result was made from.

    Attributes:
        inputs: The files that were read, which no output may replace.
        text: The study as it was written, if there is one.
        values: For each factor, its levels as the study gives them.
    """

    name: str
    title: str
    inputs: tuple[Path, ...]
    text: str = field(default="", repr=False)
    seed: int | None = None
    values: Mapping[str, Mapping[Level, Any]] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, study: "Study", *inputs: Path) -> "Source":
        return cls(
            name=study.name,
            title=study.title,
            inputs=tuple(dict.fromkeys(path for path in (study.path, *inputs) if path)),
            text=study.text,
            seed=study.seed,
            values={name: listed.values for name, listed in study.listed.items()},
        )

    def spell(self, setting: Mapping[str, Any]) -> dict[str, Any]:
        """A setting with lists and true or false in place of the text that stood for them."""
        return {n: self.values.get(n, {}).get(level, level) for n, level in setting.items()}


@dataclass(frozen=True, kw_only=True)
class Result(ABC):
    """The result of a command. In Jupyter it shows as its report."""

    source: Source
    warnings: tuple[str, ...]

    @abstractmethod
    def report(self) -> Report:
        """What the page, the files and the terminal show."""

    @abstractmethod
    def fields(self) -> dict[str, Any]:
        """The keys of the JSON document, besides `warnings`."""

    @property
    def complete(self) -> bool:
        """False where evaluations failed or nothing was feasible; the command then exits with 1."""
        return True

    def all_warnings(self) -> list[str]:
        """The result's own warnings and those of its parts."""
        return list(dict.fromkeys(self.warnings))

    def to_json(self) -> dict[str, Any]:
        """The document that `--json` prints, as plain data."""
        document: dict[str, Any] = as_json(self.fields() | {"warnings": self.all_warnings()})
        return document

    def tables(self) -> dict[str, pd.DataFrame]:
        """The report's tables, by the names of their files."""
        return {name: table.frame for name, table in self.report().named(ReportTable).items()}

    def figures(self) -> dict[str, "Figure"]:
        """The report's figures, by the names of their files."""
        from robustline.studies.reports.plots.canvas import styled

        with styled():
            return {name: plot.draw() for name, plot in self.report().named(Plot).items()}

    def save(self, folder: str | Path) -> Path:
        """Write the report, its tables and its figures, and return the path of `report.html`."""
        from robustline.studies.reports.folder import write_report

        return write_report(self.report(), Path(folder), self.source.inputs)

    def _repr_html_(self) -> str:
        from robustline.studies.reports.html import fragment

        return fragment(self.report())


def as_json(value: Any) -> Any:
    """Plain data in which undefined numbers are None, keys are text, and tables are records."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, pd.DataFrame):
        value = records(value)
    if is_dataclass(value):
        value = {item.name: getattr(value, item.name) for item in fields(value)}
    if isinstance(value, Mapping | pd.Series):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [as_json(item) for item in value]
    return str(value)
