"""What a model declares so that a report can draw it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LinePicture:
    """Stations, with how each spends its time and how full the buffers between them are.

    Attributes:
        shares: The per-station measures that are shares of time, in the order of drawing.
        stock: The per-buffer measure of the mean stock.
        places: The detail of an evaluation that holds the places of each buffer.
        machines: The detail that holds each station's machines, if there may be several.
        feeds: The detail that holds the station, from 1, to which each buffer leads, if that
            may be another than the next.
    """

    shares: tuple[str, ...]
    stock: str
    places: str
    machines: str | None = None
    feeds: str | None = None
