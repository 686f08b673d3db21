"""What every result can do: give its JSON, its tables and its figures, and save its report."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from robustline.doe import Level
from robustline.studies.definition.study import Study
from robustline.studies.messages import Wording, as_python
from robustline.studies.results.json_values import as_json

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from robustline.studies.reports.rendering import Report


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
    def of(cls, study: Study, *inputs: Path) -> "Source":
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
    """The result of a command. In Jupyter it shows as its report.

    Attributes:
        source: The study or sheet that it was made from.
        warnings: Its own warnings. `all_warnings` adds those of its parts.
    """

    source: Source
    warnings: tuple[str, ...]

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

    def to_json(self, wording: Wording = as_python) -> dict[str, Any]:
        """The command's JSON document as plain data. `wording` names options in its sentences."""
        document = self.fields() | {"warnings": self.all_warnings()}
        return dict(as_json(document, wording))

    def report(self) -> "Report":
        """What the page, the files and the terminal show."""
        report: Report = _rendering().report_of(self)
        return report

    def tables(self) -> dict[str, pd.DataFrame]:
        """The report's tables, by the names of their files."""
        return dict(_rendering().tables(self))

    def figures(self) -> dict[str, "Figure"]:
        """The report's figures, by the names of their files."""
        return dict(_rendering().figures(self))

    def save(self, folder: str | Path) -> Path:
        """Write the report, its tables and its figures, and return the path of `report.html`.

        Raises:
            StorageError: A file cannot be changed, as when it is open in Excel. All others have
                been written, and the message names the stale ones.
        """
        return Path(_rendering().save(self, Path(folder)))

    def _repr_html_(self) -> str:
        return str(_rendering().notebook_html(self))


def _rendering() -> Any:
    """Reports are a floor above results. This is the one import that goes up, for convenience."""
    from robustline.studies.reports import rendering

    return rendering
