"""Where a sheet comes from, for messages and errors."""

from dataclasses import dataclass

from robustline.studies.errors import StudyError
from robustline.studies.messages import Part


@dataclass(frozen=True)
class SheetSource:
    """A file, or one worksheet of it. As text, it is how messages name the sheet.

    Attributes:
        file: The path, as the user gave it.
        worksheet: The worksheet's name, where the workbook has several.
    """

    file: str
    worksheet: str | None = None

    def __str__(self) -> str:
        if self.worksheet is None:
            return self.file
        return f"{self.file}, worksheet {self.worksheet!r}"

    def error(self, *parts: Part, cell: str | None = None) -> StudyError:
        """An error with this message, which carries the file and worksheet as data."""
        return StudyError(*parts, file=self.file, worksheet=self.worksheet, cell=cell)
