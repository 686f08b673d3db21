"""The measures of a flow line."""

from collections.abc import Mapping

import numpy as np

from robustline.models.flow_line.floor import Records
from robustline.models.flow_line.inputs import FlowLineInputs
from robustline.models.kernels import Floats
from robustline.models.transfer_line.measures import stock_measures

MEASURES = {
    "throughput": "parts that leave the last station per unit of time",
    "good_throughput": "good parts that leave the last station per unit of time",
    "aoq": "average outgoing quality: the defective share of the output",
    "scrap": "parts scrapped per unit of time",
    "stock": "parts in all buffers, those in transit included",
    "buffer_stock": "parts in each buffer, those in transit included",
    "wip": "parts in the line, in a buffer or on a machine",
    "lead_time": "time from the start of the first station's work to leaving the line",
    "total_buffer": "buffer places in all",
    "crew_utilization": "share of time that a crew repairs; 0 if crews are not limited",
    "busy": "share of time that a station's machines work, inspect or rework",
    "blocked": "share of time that a station's machines hold a finished part",
    "starved": "share of time that a station's machines have no part",
    "down": "share of time that a station's machines are under repair or wait for a crew",
    "inspections": "inspections at each station per unit of time",
    "reworks": "parts reworked at each station per unit of time",
}
SHARES = ("busy", "blocked", "starved", "down")
SERIES = ("buffer_stock", *SHARES, "inspections", "reworks")


def between(line: FlowLineInputs, totals: Records, stations: Records) -> dict[str, Floats]:
    """The measures between the first and the last of each replication's snapshots.

    Both arrays are by replication and snapshot. `crew_wait` is the share of time that is spent
    waiting for a crew.
    """
    elapsed, shipped = _growth(totals, "now"), _growth(totals, "shipped")
    defective = _growth(totals, "defective")
    rates = {
        name: _growth(stations, name) / elapsed[:, None] for name in (*SERIES, "scrap", "crew_wait")
    }
    stock = stock_measures(rates["buffer_stock"][:, :-1])
    on_machines = (rates["busy"] + rates["blocked"] + rates["down"]).sum(axis=1)
    repairing = (rates["down"] - rates["crew_wait"]).sum(axis=1)
    return {
        "throughput": shipped / elapsed,
        "good_throughput": (shipped - defective) / elapsed,
        "aoq": defective / shipped,
        "scrap": rates["scrap"].sum(axis=1),
        **stock,
        "wip": stock["stock"] + on_machines,
        "lead_time": _growth(totals, "lead_time") / shipped,
        "crew_utilization": repairing / (line.crews or np.inf),
        **{name: rates[name] / line.machines for name in (*SHARES, "crew_wait")},
        "inspections": rates["inspections"],
        "reworks": rates["reworks"],
    }


def stock_trend(totals: Records, stations: Records) -> Floats:
    """How much more each buffer holds after the middle snapshot than before it."""
    early, late = (
        _growth(stations[:, half], "buffer_stock") / _growth(totals[:, half], "now")[:, None]
        for half in (slice(0, 2), slice(1, 3))
    )
    return (late - early)[:, :-1]


def without_defects(throughput: Floats, stations: int) -> Mapping[str, Floats]:
    """What a transfer line's throughput implies for the measures that it does not give."""
    none, each = np.zeros(throughput.shape), np.zeros((*throughput.shape, stations))
    return {
        "good_throughput": throughput,
        **dict.fromkeys(("aoq", "scrap", "crew_utilization"), none),
        **dict.fromkeys(("inspections", "reworks"), each),
    }


def _growth(snapshots: Records, name: str) -> Floats:
    growth: Floats = snapshots[name][:, -1] - snapshots[name][:, 0]
    return growth
