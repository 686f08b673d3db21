"""What the user may say about a sheet, where the sheet does not say it itself."""

from dataclasses import dataclass

from robustline.studies.errors import StudyError


@dataclass(frozen=True, kw_only=True)
class SheetOptions:
    """Settles what is ambiguous in a file.

    Attributes:
        worksheet: The worksheet's name, or its number from 1.
        decimal: The decimal mark, "point" or "comma".
        encoding: The encoding of a text file that has no byte-order mark.
        keep_levels: Levels that look like slips of the pen really differ.
    """

    worksheet: str | int | None = None
    decimal: str | None = None
    encoding: str | None = None
    keep_levels: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise StudyError(f"--decimal is {self.decimal!r}. Give point or comma.")


@dataclass(frozen=True, kw_only=True)
class Columns:
    """The roles that the user gives to columns. Names match in any case, with or without units.

    `responses` are for a sheet with one reading a row; `readings` are the columns of one
    response in a sheet with several readings a row. The rest are as in `robustline.doe.Roles`.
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
            raise StudyError(
                "Give either --response, for one reading a row, or --readings, for several."
            )


NO_OPTIONS = SheetOptions()
NO_COLUMNS = Columns()
