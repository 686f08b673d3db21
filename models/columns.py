"""How inputs appear as the columns of a sheet of stations. Loads neither numba nor pydantic."""

import re
import unicodedata
from dataclasses import dataclass


@dataclass(frozen=True)
class StationColumn:
    """The column that gives one input.

    Attributes:
        aliases: The headings that it may have, besides the input's name.
        per_buffer: Whether it has one value per buffer, so that the last station's cell is empty.
        names_station: Whether each cell gives a station, by its name or its number.
        stands_for: The inputs beside whose columns this one is ignored.
        blank: What an empty cell means; None if it is an error.
    """

    aliases: tuple[str, ...] = ()
    per_buffer: bool = False
    names_station: bool = False
    stands_for: tuple[str, ...] = ()
    blank: float | None = None


class Headings:
    """Declares a field's other headings: `Annotated[PerStation[Rate], Headings("speed")]`.

    The keywords are those of `StationColumn`.
    """

    def __init__(
        self,
        *aliases: str,
        names_station: bool = False,
        stands_for: tuple[str, ...] = (),
        blank: float | None = None,
    ) -> None:
        self.aliases = aliases
        self.names_station, self.stands_for, self.blank = names_station, stands_for, blank


BUFFER_HEADINGS = Headings("buffer size", "buffer capacity", "buffer after")
PROCESS_TIME_HEADINGS = Headings("cycle time", "processing time")
MTBF_HEADINGS = Headings("mean time between failures")
MTTR_HEADINGS = Headings("mean time to repair")

FLOW_LINE_HEADINGS = {
    "machines": Headings("number of machines", "no of machines", "parallel machines", blank=1),
    "feeds": Headings("feeds into", "feeds to", "next station", "successor", names_station=True),
    "transit_time": Headings("transport time", blank=0),
    "availability": Headings("technical availability", stands_for=("mtbf", "failure_rate")),
}
"""They stand here so that a sheet for another model can say which model reads such a column."""

_USUAL = {
    "buffers": StationColumn(BUFFER_HEADINGS.aliases, per_buffer=True),
    "process_time": StationColumn(PROCESS_TIME_HEADINGS.aliases),
    "mtbf": StationColumn(MTBF_HEADINGS.aliases),
    "mttr": StationColumn(MTTR_HEADINGS.aliases),
}


def name_key(name: str) -> str:
    """A station's name without its letter case, spaces, underscores and full-width forms."""
    return re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", name).casefold())


def usual_column(name: str) -> StationColumn:
    """The column of an input for which nothing is declared but its name."""
    return _USUAL.get(name, StationColumn())
