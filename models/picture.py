"""What a model declares so that a report can draw it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LinePicture:
    """Stations in a row, with how each spends its time and how full the buffers between them are.

    Attributes:
        shares: The per-station measures that are shares of time, in the order of drawing.
        stock: The per-buffer measure of the mean stock.
        places: The detail of an evaluation that holds the places of each buffer.
    """

    shares: tuple[str, ...]
    stock: str
    places: str
