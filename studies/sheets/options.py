"""What the user may say about a sheet, where the sheet does not say it itself."""

from dataclasses import dataclass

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
    """

    worksheet: str | int | None = None
    decimal: str | None = None
    encoding: str | None = None
    keep_levels: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise StudyError(
                f"The decimal mark {self.decimal!r} is not known. Give ", EITHER_DECIMAL_MARK, "."
            )


@dataclass(frozen=True, kw_only=True)
class Columns:
    """The roles that the user gives to columns. Names match in any case, with or without units.

    `responses` are for a sheet with one reading per row; `readings` are the columns of one
    response in a sheet with several readings per row. The rest are as in
    `robustline.doe.Roles`.
    """

    control: tuple[str, ...] = ()
    noise: tuple[str, ...] = ()
    blocks: tuple[str, ...] = ()
    responses: tuple[str, ...] = ()
    readings: tuple[str, ...] = ()
    signal: str | None = None
    replicate: str | None = None
    run: str | None = None

    def __post_init__(self) -> None:
        if self.responses and self.readings:
            raise StudyError("Give either ", RESPONSES_OR_READINGS, ", but not both.")


NO_OPTIONS = SheetOptions()
NO_COLUMNS = Columns()
