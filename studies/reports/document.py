"""The parts of a report. All text in them is plain text."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, TypeVar

import pandas as pd

from robustline.studies.files import safe_name
from robustline.studies.messages import Wording, worded

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 200
"""A page shows this many rows of a table. The CSV file has them all."""


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str


@dataclass(frozen=True)
class Caution:
    """A warning, placed next to what it concerns."""

    text: str


@dataclass(frozen=True)
class Facts:
    """Short answers under their headings.

    Attributes:
        lead: Whether the first is the report's headline.
        main: Whether the terminal shows them too, outside a summary.
    """

    items: Sequence[tuple[str, str]]
    lead: bool = False
    main: bool = False


@dataclass(frozen=True)
class Listing:
    """Text that keeps its line breaks, folded away under a caption."""

    caption: str
    text: str


@dataclass(frozen=True)
class ReportTable:
    """A table; `name` also names its file and worksheet.

    Attributes:
        headings: Words for the columns whose names are keys.
        main: Whether the terminal shows it too.
        shown: Whether the page shows it. One that it does not is only a file.
        text: The cells as people see them, where a column mixes kinds of numbers.
        embedded_plan: What its CSV file carries, so that `analyze` needs no options for it.
    """

    name: str
    caption: str
    frame: pd.DataFrame
    headings: Mapping[str, str] = field(default_factory=dict)
    main: bool = False
    shown: bool = True
    text: pd.DataFrame | None = None
    embedded_plan: str = ""


@dataclass(frozen=True)
class Plot:
    """A figure, drawn when it is needed; `name` also names its files."""

    name: str
    caption: str
    draw: Callable[[], "Figure"]


@dataclass(frozen=True)
class Profiler:
    """Forecasts that follow sliders, in a browser. `data` gives their JSON when it is needed."""

    data: Callable[[], str]


Block = Text | Caution | Facts | Listing | ReportTable | Plot | Profiler
_Named = TypeVar("_Named", ReportTable, Plot)


@dataclass(frozen=True)
class Section:
    """Blocks under a title. The terminal shows the prose of a `summary` too."""

    title: str
    blocks: Sequence[Block]
    summary: bool = False

    @property
    def needs_scripts(self) -> bool:
        """A page shows such a section only on a screen, and only once its script runs."""
        return any(isinstance(block, Profiler) for block in self.blocks)


@dataclass(frozen=True)
class Report:
    """A whole report."""

    title: str
    sections: Sequence[Section]

    def blocks(self) -> Iterator[Block]:
        for section in self.sections:
            yield from section.blocks

    def worded(self, wording: Wording) -> "Report":
        """The report with the options and tasks that it mentions in a front end's own words."""
        sections = [
            replace(section, blocks=[_worded(block, wording) for block in section.blocks])
            for section in self.sections
        ]
        return replace(self, sections=sections)

    def named(self, kind: type[_Named]) -> dict[str, _Named]:
        """The tables or the plots, under names that are safe and distinct as file names."""
        found: dict[str, _Named] = {}
        for block in self.blocks():
            if isinstance(block, kind):
                name = stem = safe_name(block.name).lower()
                while name in found:
                    name = f"{stem}-{len(found)}" if name == stem else f"{name}_"
                found[name] = block
        return found


def _worded(block: Block, wording: Wording) -> Block:
    if isinstance(block, Text | Caution):
        return replace(block, text=worded(block.text, wording))
    if isinstance(block, Facts):
        return replace(block, items=[(head, worded(text, wording)) for head, text in block.items])
    return block
