"""The measures of a closed line with sampling inspection, and the formulas that methods share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from robustline.models.bottleneck import bottleneck_details
from robustline.models.inspection_loop.flows import Flows, loads
from robustline.models.inspection_loop.inputs import InspectionLoopInputs
from robustline.models.kernels import Floats

MEASURES = {
    "throughput": "parts shipped per unit of time",
    "good_throughput": "good parts shipped per unit of time",
    "aoq": "average outgoing quality: the defective share of shipped parts",
    "lead_time": "time from loading a part to loading the next on its pallet",
    "utilization": "share of time that a station's machines work",
    "station_wip": "mean number of parts at a station, those on machines included",
    "profit": "revenue less inspection and operating spend, per unit of time",
    "revenue": "earnings from good and defective parts, per unit of time",
    "inspection_spend": "cost of inspections, per unit of time",
    "operating_spend": "cost of working machines, per unit of time",
}

MeasureArrays = Mapping[str, Floats]
"""Each measure's values, with settings or replications along the first axis."""


def tabulate(
    line: InspectionLoopInputs,
    rates: Floats,
    *,
    throughput: Floats,
    good: Floats,
    defective: Floats,
    utilization: Floats,
    wip: Floats,
) -> MeasureArrays:
    """All measures from the basic ones; `good` and `defective` are shares of the shipments."""
    working = utilization * line.machines
    revenue = throughput * (line.good_profit * good + line.defective_profit * defective)
    inspection = (working * line.service_rate * rates * line.inspection_cost).sum(axis=1)
    operating = (working * line.operating_cost).sum(axis=1)
    return {
        "throughput": throughput,
        "good_throughput": throughput * good,
        "aoq": defective,
        "lead_time": line.pallets / throughput,
        "utilization": utilization,
        "station_wip": wip,
        "profit": revenue - inspection - operating,
        "revenue": revenue,
        "inspection_spend": inspection,
        "operating_spend": operating,
    }


def from_flows(
    line: InspectionLoopInputs, rates: Floats, flows: Flows, throughput: Floats, wip: Floats
) -> MeasureArrays:
    """All measures, where quality and utilisation follow from the balance of flows."""
    utilization = throughput[:, None] * flows.visits / line.service_rate / line.machines
    return tabulate(
        line,
        rates,
        throughput=throughput,
        good=flows.good,
        defective=flows.defective,
        utilization=np.minimum(utilization, 1.0),
        wip=wip,
    )


def by_row(table: MeasureArrays) -> list[dict[str, Any]]:
    """The measures of each row, as plain floats and tuples."""
    columns = (
        map(tuple, values.tolist()) if values.ndim > 1 else values.tolist()
        for values in table.values()
    )
    return [dict(zip(table, row, strict=True)) for row in zip(*columns, strict=True)]


def findings(line: InspectionLoopInputs, measures: Mapping[str, Any]) -> dict[str, Any]:
    """The details that every method gives."""
    profit = {
        "revenue": measures["revenue"],
        "inspection": 0.0 - measures["inspection_spend"],
        "operating": 0.0 - measures["operating_spend"],
    }
    return bottleneck_details(line, (1 / loads(line)).tolist()) | {"breakdown": {"profit": profit}}
