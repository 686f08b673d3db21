"""The flow line as an evaluator."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from robustline.models.errors import ModelError
from robustline.models.evaluator import Setting
from robustline.models.flow_line.doubts import log_warnings, unused_quality_inputs
from robustline.models.flow_line.improvements import improvements
from robustline.models.flow_line.inputs import OWN_INPUTS, FlowLineInputs, with_failures
from robustline.models.flow_line.measures import MEASURES, SERIES, SHARES
from robustline.models.flow_line.methods import METHODS
from robustline.models.improvements import Improvements
from robustline.models.model import Model
from robustline.models.outcomes import Evaluation, Failure, Outcome, amended
from robustline.models.picture import LinePicture
from robustline.models.transfer_line.model import unused_inputs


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
        single = {key: v for key, v in setting.items() if key.startswith("availability[")}
        others = {key: v for key, v in setting.items() if key not in single}
        merged = self.inputs.merge(self._starting_point(others), others)
        if single:
            merged = self._with_availabilities(merged) | single
        if merged.get("method") in (None, "auto") and self._uses_own_inputs(setting):
            merged["method"] = "simulation"
        return self.inputs.parse(merged)

    def evaluate(
        self, settings: Sequence[Setting], *, seed: int, measures: Collection[str] | None = None
    ) -> list[Outcome]:
        outcomes = super().evaluate(settings, seed=seed, measures=measures)
        return list(map(self._with_unused_inputs, settings, outcomes))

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
            (*unused_inputs(line), *log_warnings(logged, line.crews)),
        )

    def surrogate(self, setting: Setting) -> Setting | None:
        return None if self._uses_own_inputs(setting) else super().surrogate(setting)

    def accurate(self, setting: Setting, precision: float) -> Setting:
        if self._uses_own_inputs(setting):
            return {"method": "simulation", "precision": precision}
        return super().accurate(setting, precision)

    def improvements(self, setting: Setting) -> Improvements:
        return improvements(self.line(setting), setting)

    def _with_availabilities(self, setting: Setting) -> dict[str, Any]:
        """The same line with its failures as `availability`, so that one of them can change."""
        line = self.inputs.parse(setting)
        shares = [station.availability for station in line.station_times]
        return with_failures(
            setting, line.failure_inputs() | {"mtbf": None, "availability": shares}
        )

    def _with_unused_inputs(self, setting: Setting, outcome: Outcome) -> Outcome:
        """A factor or a search may well try a line without inspection, or without rework."""
        if isinstance(outcome, Failure) or _given(setting) & {"inspection_rate", "scrap_share"}:
            return outcome
        return amended(outcome, {}, [*unused_quality_inputs(self.line(setting))])

    def _uses_own_inputs(self, setting: Setting) -> bool:
        """Even if they change nothing: a search over machines has one method for all candidates."""
        return not OWN_INPUTS.isdisjoint(_given({**self.fixed, **setting}))

    def _starting_point(self, setting: Setting) -> Setting:
        """The fixed inputs, with the failures that their records imply.

        So a change of `mttr` or `process_time` leaves the `mtbf` as it was recorded.
        """
        recorded, changed = self._recorded, _given(setting)
        if not (recorded and changed) or changed & {
            "stations",
            "availability",
            *self.inputs.records,
        }:
            return self.fixed
        implied = recorded.failure_inputs()
        if not recorded.parts_made:
            del implied["mttr"], implied["repair_rate"]
        return with_failures(self.fixed, implied)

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
