"""The measures of a transfer line, and the formulas that its methods share."""

from collections.abc import Sequence

import numpy as np

from robustline.models.kernels import Floats
from robustline.models.outcomes import Value, as_value
from robustline.models.transfer_line.station import Station

MEASURES = {
    "throughput": "parts finished per unit of time",
    "stock": "parts waiting in all buffers",
    "buffer_stock": "parts waiting in each buffer",
    "wip": "parts in the line, waiting or on a station",
    "lead_time": "time from the start of the first station's work to leaving the line",
    "total_buffer": "buffer places in all",
    "busy": "share of time that each station works",
    "blocked": "share of time that each station holds a finished part",
    "starved": "share of time that each station has no part",
    "down": "share of time that each station is under repair",
}


def stock_measures(buffer_stock: Floats) -> dict[str, Floats]:
    """The measures that follow from the buffers' stock, which runs along the last axis."""
    return {"stock": buffer_stock.sum(axis=-1), "buffer_stock": buffer_stock}


def flow_measures(throughput: Floats, stock: Floats, starved: Floats) -> dict[str, Floats]:
    """A station holds a part unless it is starved, and Little's law gives the lead time."""
    wip = stock + (1 - starved).sum(axis=-1)
    return {"wip": wip, "lead_time": wip / throughput}


def steady_measures(
    stations: Sequence[Station],
    throughput: float,
    buffer_stock: Floats,
    blocked: Floats,
    starved: Floats,
) -> dict[str, Value]:
    """All that follows from a steady state; each part takes its share of work and of repair."""
    busy = throughput * np.array([station.process.mean for station in stations])
    down = busy * np.array([station.downtime for station in stations])
    stock = stock_measures(buffer_stock)
    flow = flow_measures(np.array(throughput), stock["stock"], starved)
    shares = {"busy": busy, "blocked": blocked, "starved": starved, "down": down}
    return {"throughput": throughput} | {
        name: as_value(values) for name, values in (stock | flow | shares).items()
    }
