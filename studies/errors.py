"""The errors that this package raises."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from os import PathLike, fspath
from typing import Any

from robustline.studies.messages import Message, Option, Part, Wording, worded

Choice = tuple[Option, ...]
"""Options that are to be given together, each with its value."""


@dataclass(frozen=True)
class SheetPreview:
    """The start of a table, as it was understood.

    Attributes:
        area: Where its data rows are, such as `A2:F10`.
        names, roles: For each column. A role is empty where none was found.
        rows: A few rows of cells, by their row number in the sheet.
    """

    area: str
    names: tuple[str, ...]
    roles: tuple[str, ...]
    rows: dict[int, tuple[str, ...]]


class StudyError(ValueError):
    """A study file, sheet or option is not usable. The message names the place and the remedy.

    Attributes:
        message: The text, which `str(error)` words for Python.
        file: The file that is at fault, if one is.
        worksheet: Its worksheet, where a workbook has several.
        cell: The cell that is at fault, such as `E4`.
        key: The study's key that is at fault, such as `design.inner`.
        remedies: The options that the message offers, each with a value where one is known.
        choices: Sets of options, each of which settles the doubt in one way.
        preview: The sheet's table, as far as it was understood.
    """

    def __init__(
        self,
        *parts: Part,
        file: str | PathLike[str] | None = None,
        worksheet: str | None = None,
        cell: str | None = None,
        key: str | None = None,
        remedies: Iterable[Option] | None = None,
        choices: Iterable[Sequence[Option]] = (),
        preview: SheetPreview | None = None,
    ) -> None:
        self.message = Message(*(p if isinstance(p, Part) else str(p) for p in parts))
        super().__init__(self.message)
        self.file = None if file is None else fspath(file)
        self.worksheet, self.cell, self.key = worksheet, cell, key
        self.remedies = self.message.options if remedies is None else tuple(remedies)
        self.choices: tuple[Choice, ...] = tuple(map(tuple, choices))
        self.preview = preview

    def reworded(self, *parts: Part, **place: Any) -> "StudyError":
        """The same fault with another message, and with any parts of its place replaced."""
        kept = ("file", "worksheet", "cell", "key", "remedies", "choices", "preview")
        return StudyError(*parts, **{name: getattr(self, name) for name in kept} | place)

    def worded(self, wording: Wording) -> str:
        """The message, with options and tasks named as `wording` names them."""
        return worded(self.message, wording)


class StorageError(OSError):
    """Something could not be written. The message says what is safe and what to do."""


class EvaluationError(RuntimeError):
    """The model broke down on a setting that the task cannot do without."""


class CancelledError(RuntimeError):
    """A task was cancelled by its caller. The results that it had saved are intact."""
