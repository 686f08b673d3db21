"""The flow line as an evaluator."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from robustline.models.errors import ModelError
from robustline.models.evaluator import Setting
from robustline.models.flow_line.improvements import improvements
from robustline.models.flow_line.inputs import OWN_INPUTS, FlowLineInputs
from robustline.models.flow_line.measures import MEASURES, SERIES, SHARES
from robustline.models.flow_line.methods import METHODS
from robustline.models.improvements import Improvements
from robustline.models.model import Model
from robustline.models.outcomes import Evaluation, amended
from robustline.models.picture import LinePicture
from robustline.models.transfer_line.model import unused_inputs

_FEWEST_STOPS = 10
"""With fewer, the count of a station's stops alone is uncertain by about a third or more."""


class FlowLine(Model[FlowLineInputs]):
    """A line with parallel machines, assembly, transit, scrap, repair crews and pallets.

    It takes every input of `TransferLine`, and equals it when the others are left out: `machines`,
    `feeds`, `transit_time`, `pallets`, `crews`, `defect_rate`, `inspection_rate`,
    `inspection_time`, `scrap_share`, `rework_time`, `availability`, and `downtime_log` with
    `parts_made`. `FlowLine.inputs.model_fields` describes each.

    Example:
        >>> line = FlowLine(process_time=[1, 3], machines=[1, 2], processing="constant", buffers=0)
        >>> round(line.solve().value("throughput"), 4)
        0.6667
    """

    kind = "flow_line"
    measures = MEASURES
    series = SERIES
    picture = LinePicture(
        shares=SHARES, stock="buffer_stock", places="buffers", machines="machines", feeds="feeds"
    )
    inputs = FlowLineInputs
    methods = METHODS

    def line(self, setting: Setting | None = None) -> FlowLineInputs:
        setting = setting or {}
        merged = self.inputs.merge(self._starting_point(setting), setting)
        if merged.get("method") in (None, "auto") and self._uses_own_inputs(setting):
            merged["method"] = "simulation"
        return self.inputs.parse(merged)

    def annotate(self, line: FlowLineInputs, evaluation: Evaluation) -> Evaluation:
        found = {**evaluation.measures, "total_buffer": float(sum(line.places))}
        layout = {
            "buffers": line.places,
            "machines": line.machines,
            "feeds": tuple(station + 1 for station in line.consumer),
        }
        logged = line if line.parts_made else self._recorded or line
        return amended(
            replace(evaluation, measures={name: found[name] for name in MEASURES if name in found}),
            layout,
            (*unused_inputs(line), *_log_warnings(logged)),
        )

    def surrogate(self, setting: Setting) -> Setting | None:
        return None if self._uses_own_inputs(setting) else super().surrogate(setting)

    def accurate(self, setting: Setting, precision: float) -> Setting:
        if self._uses_own_inputs(setting):
            return {"method": "simulation", "precision": precision}
        return super().accurate(setting, precision)

    def improvements(self, setting: Setting) -> Improvements:
        return improvements(self.line(setting), setting)

    def _uses_own_inputs(self, setting: Setting) -> bool:
        """Even if they change nothing: a search over machines has one method for all candidates."""
        return not OWN_INPUTS.isdisjoint(_given({**self.fixed, **setting}))

    def _starting_point(self, setting: Setting) -> Setting:
        """The fixed inputs, with the failures that their records imply.

        So a change of `mttr` or `process_time` leaves the `mtbf` as it was recorded.
        """
        recorded, changed = self._recorded, _given(setting)
        if not (recorded and changed) or changed & {"stations", *self.inputs.records}:
            return self.fixed
        implied = recorded.failure_inputs() | {"availability": None, "parts_made": None}
        if not recorded.parts_made:
            del implied["mttr"], implied["repair_rate"]
        kept = {key: v for key, v in self.fixed.items() if key.partition("[")[0] not in implied}
        return kept | implied

    @cached_property
    def _recorded(self) -> FlowLineInputs | None:
        """The line of the fixed inputs, if they hold records and are complete but for buffers."""
        if _given(self.fixed).isdisjoint({"availability", "parts_made"}):
            return None
        others = {
            key: value
            for key, value in self.fixed.items()
            if not key.startswith(("buffer", "total_buffer"))
        }
        try:
            stations = self.inputs.sizes(self.fixed)["stations"]
            return self.inputs.parse({**others, "stations": stations, "buffers": 1})
        except ModelError:
            return None


def _given(setting: Setting) -> set[str]:
    return {key.partition("[")[0] for key, value in setting.items() if value is not None}


def _log_warnings(line: FlowLineInputs) -> Iterator[str]:
    if line.downtime_log is None:
        return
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
