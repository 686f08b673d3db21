"""The visits to each station per shipped part. They hold for any buffers and pallets.

A part's class is clean, or the first station that spoiled it (Lee, "Performance Evaluation of
Closed Manufacturing Systems with Sampling Inspections").
"""

from typing import NamedTuple

import numpy as np

from robustline.models.inspection_loop.inputs import InspectionLoopInputs
from robustline.models.kernels import Floats, kernel


class Flows(NamedTuple):
    """Flows per shipped part, with one row for each vector of inspection rates.

    Attributes:
        visits: Operations at each station, rework included.
        clean_visits: Those on parts that arrive clean.
        good: The share of the shipped parts that is good.
        defective: The rest, kept apart so that a tiny share stays accurate.
    """

    visits: Floats
    clean_visits: Floats
    good: Floats
    defective: Floats


def flows(line: InspectionLoopInputs, rates: Floats | None = None) -> Flows:
    """The flows under each row of inspection rates, or else under the line's own."""
    rates = np.array([line.inspection_rate]) if rates is None else rates
    return Flows(*_flows(np.array(line.defect_rate), rates))


def class_visits(line: InspectionLoopInputs) -> Floats:
    """Visits by station and class. Class 0 is clean; class c was first spoiled at station c."""
    clean = flows(line).clean_visits[0]
    visits = np.zeros((line.stations, line.stations))
    visits[:, 0] = clean
    for station in range(1, line.stations):
        visits[station, 1:] = visits[station - 1, 1:]
        visits[station, station] = clean[station - 1] * line.defect_rate[station - 1]
        visits[station, 1:] *= 1 - line.inspection_rate[station - 1]
    return visits


def loads(line: InspectionLoopInputs) -> Floats:
    """The time that each station needs per shipped part, with all its machines at work."""
    visits: Floats = flows(line).visits[0]
    return visits / np.multiply(line.service_rate, line.machines)


@kernel
def _flows(defect_rates: Floats, inspection_rates: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    rows, stations = inspection_rates.shape
    visits, clean_visits = np.empty(inspection_rates.shape), np.empty(inspection_rates.shape)
    good, defective = np.empty(rows), np.empty(rows)
    escape = np.ones(stations + 1)
    for row in range(rows):
        for i in range(stations - 1, -1, -1):
            escape[i] = escape[i + 1] * (1 - inspection_rates[row, i])
        clean, spoiled = 1.0, 0.0
        for i in range(stations):
            arriving_clean = clean / (1 - defect_rates[i] + defect_rates[i] * escape[i])
            clean_visits[row, i], visits[row, i] = arriving_clean, arriving_clean + spoiled
            clean = arriving_clean * (1 - defect_rates[i])
            spoiled = (spoiled + arriving_clean * defect_rates[i]) * (1 - inspection_rates[row, i])
        good[row], defective[row] = clean / (clean + spoiled), spoiled / (clean + spoiled)
    return visits, clean_visits, good, defective
