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

_ROUNDING = 1e-10
"""A smaller mean count is what rounding leaves of a sum of times that should cancel."""


def between(line: FlowLineInputs, totals: Records, stations: Records) -> dict[str, Floats]:
    """The measures between the first and the last of each replication's snapshots.

    Both arrays are by replication and snapshot. `crew_wait` is the share of time that is spent
    waiting for a crew.
    """
    elapsed, shipped = _growth(totals, "now"), _growth(totals, "shipped")
    defective = _growth(totals, "defective")
    working, failed, waiting, blocked = (
        _mean_count(totals, stations, name) for name in ("working", "failed", "waiting", "blocked")
    )
    machines = {
        "busy": working - failed,
        "blocked": blocked,
        "starved": _without_rounding(line.machines - working - blocked),
        "down": failed,
        "crew_wait": waiting,
    }
    stock = stock_measures(_buffer_stock(totals, stations))
    return {
        "throughput": shipped / elapsed,
        "good_throughput": (shipped - defective) / elapsed,
        "aoq": defective / shipped,
        "scrap": _growth(stations, "scrap").sum(axis=1) / elapsed,
        **stock,
        "wip": stock["stock"] + (working + blocked).sum(axis=1),
        "lead_time": _growth(totals, "lead_time") / shipped,
        "crew_utilization": (failed - waiting).sum(axis=1) / (line.crews or np.inf),
        **{name: count / line.machines for name, count in machines.items()},
        **{name: _growth(stations, name) / elapsed[:, None] for name in ("inspections", "reworks")},
    }


def stock_trend(totals: Records, stations: Records) -> Floats:
    """How much more each buffer holds after the middle snapshot than before it."""
    early = _buffer_stock(totals[:, :2], stations[:, :2])
    return _buffer_stock(totals[:, 1:], stations[:, 1:]) - early


def without_defects(throughput: Floats, stations: int) -> Mapping[str, Floats]:
    """What a transfer line's throughput implies for the measures that it does not give."""
    none, each = np.zeros(throughput.shape), np.zeros((*throughput.shape, stations))
    return {
        "good_throughput": throughput,
        **dict.fromkeys(("aoq", "scrap", "crew_utilization"), none),
        **dict.fromkeys(("inspections", "reworks"), each),
    }


def _buffer_stock(totals: Records, stations: Records) -> Floats:
    finished, blocked = (_mean_count(totals, stations, name) for name in ("finished", "blocked"))
    return _without_rounding(finished - blocked)[:, :-1]


def _mean_count(totals: Records, stations: Records, name: str) -> Floats:
    """The time average of one of each station's counts."""
    area = stations[f"{name}_sum"] + stations[name] * totals["now"][..., None]
    return _without_rounding((area[:, -1] - area[:, 0]) / _growth(totals, "now")[:, None])


def _without_rounding(counts: Floats) -> Floats:
    return np.where(counts < _ROUNDING, 0.0, counts)


def _growth(snapshots: Records, name: str) -> Floats:
    growth: Floats = snapshots[name][:, -1] - snapshots[name][:, 0]
    return growth
