"""Warnings about inputs that are possible, but may not mean what the user thinks."""

from collections.abc import Iterator
from itertools import compress

from robustline.models.flow_line.inputs import FlowLineInputs

_FEWEST_STOPS = 10
"""With fewer, the count of a station's stops alone is uncertain by about a third or more."""


def unused_quality_inputs(line: FlowLineInputs) -> Iterator[str]:
    """For times and shares that are given, but have no effect at any station."""
    given = {
        "inspection_time": any(line.inspection_time),
        "scrap_share": min(line.scrap_share) < 1,
        "rework_time": any(line.rework_time),
    }
    if not any(line.inspection_rate):
        if unused := [name for name, is_given in given.items() if is_given]:
            yield (
                f"No station inspects, so these inputs have no effect: {', '.join(unused)}. "
                "Give inspection_rate, which is 1 where every part is inspected."
            )
    elif given["rework_time"] and set(compress(line.scrap_share, line.rework_time)) == {1}:
        yield (
            "rework_time has no effect, since scrap_share is 1 and so every defective part that "
            "is found is scrapped. Set scrap_share to 0 where all are reworked."
        )


def log_warnings(line: FlowLineInputs, crews: int | None) -> Iterator[str]:
    """For the line as it was logged. `crews` are those that it is simulated with."""
    if line.downtime_log is None:
        return
    if crews and crews < sum(line.machines):
        yield (
            "The log's stops count as repair work, and the wait for a crew is added to them. If "
            "they already include that wait, it counts twice: then leave out crews."
        )
    if not line.parts_made:
        yield (
            "Without parts_made, the log does not say how often the stations fail, and an mttr "
            "that is given replaces the mean of their stops. Give parts_made to use the log alone."
        )
        return
    other_source = line.mtbf or line.failure_rate or line.availability
    if other_source or line.mttr or line.repair_rate:
        yield "At the stations that have stops in the log, it replaces the mtbf and mttr given."
    counts = {line.station_name(index): len(own) for index, own in enumerate(line.stops)}
    without = [name for name, count in counts.items() if not count]
    if without and not other_source:
        yield f"These stations have no stop in the log, and so never fail: {', '.join(without)}."
    if few := [name for name, count in counts.items() if 0 < count < _FEWEST_STOPS]:
        yield (
            f"These stations have fewer than {_FEWEST_STOPS} stops in the log: {', '.join(few)}. "
            "Their failures are poorly known, and the intervals do not allow for that."
        )
