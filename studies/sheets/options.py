"""What the user may say about a sheet, where the sheet does not say it itself."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from robustline.studies.errors import StudyError
from robustline.studies.messages import Message, Option

EITHER_DECIMAL_MARK = Message(Option("decimal", "point"), " or ", Option("decimal", "comma"))
RESPONSES_OR_READINGS = Message(
    Option("responses", ...),
    " for one reading per row, or ",
    Option("readings", ...),
    " for several",
)


@dataclass(frozen=True, kw_only=True)
class SheetOptions:
    """Settles what is ambiguous in a file.

    Attributes:
        worksheet: The worksheet's name, or its number from 1.
        decimal: The decimal mark, "point" or "comma".
        encoding: The encoding of a text file that has no byte-order mark.
        keep_levels: Levels that look like typos really differ.
        design: Another sheet that holds the factors, row by row.
        range: The cells that hold the table and its header, such as "A1:F10".
        skip_rows: Rows to leave out, numbered as the spreadsheet numbers them.
        no_header: The first row holds data. The columns are then named by their letters.
    """

    worksheet: str | int | None = None
    decimal: str | None = None
    encoding: str | None = None
    keep_levels: bool = False
    design: str | Path | None = None
    range: str | None = None
    skip_rows: tuple[int, ...] = ()
    no_header: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise StudyError(
                f"The decimal mark {self.decimal!r} is not known. Give ", EITHER_DECIMAL_MARK, "."
            )
        if not all(isinstance(row, int) and row > 0 for row in self.skip_rows):
            raise StudyError(Option("skip_rows"), " takes the numbers of rows, from 1.")

    def for_another_file(self) -> "SheetOptions":
        """Without what says where the table is in this one."""
        return replace(self, design=None, range=None, skip_rows=(), no_header=False)


@dataclass(frozen=True, kw_only=True)
class Columns:
    """The roles that the user gives to columns. Names match in any case, with or without units.

    Attributes:
        control: The control factors.
        noise: The noise factors.
        blocks: Factors that are analysed, but for which no level is recommended.
        responses: One column per response, in a sheet with one reading per row.
        readings: The columns of one response, in a sheet with several readings per row.
        signal: The numeric signal of a dynamic study.
        replicate: Numbers the passes through the whole array.
        run: Separates runs that have equal levels.
        mean: In a sheet of summaries, each run's mean. It goes with `sd` or `variance`.
        sd: Each run's standard deviation.
        variance: Each run's variance.
        count: The column with each run's number of readings, or that number for every row.
    """

    control: tuple[str, ...] = ()
    noise: tuple[str, ...] = ()
    blocks: tuple[str, ...] = ()
    responses: tuple[str, ...] = ()
    readings: tuple[str, ...] = ()
    signal: str | None = None
    replicate: str | None = None
    run: str | None = None
    mean: str | None = None
    sd: str | None = None
    variance: str | None = None
    count: str | int | None = None

    def __post_init__(self) -> None:
        if self.responses and self.readings:
            raise StudyError("Give either ", RESPONSES_OR_READINGS, ", but not both.")
        if self.sd and self.variance:
            raise StudyError("Give either ", Option("sd"), " or ", Option("variance"), ".")
        summarised = self.mean or self.sd or self.variance or self.count is not None
        if summarised and self.readings:
            raise StudyError(
                "A sheet with ", Option("readings"), " needs no summaries. Give one or the other."
            )

    @property
    def count_as_number(self) -> int | None:
        """`count`, unless it names a column."""
        return int(str(self.count)) if re.fullmatch(r"-?\d{1,18}", str(self.count)) else None


NO_OPTIONS = SheetOptions()
NO_COLUMNS = Columns()
