"""The evaluator for a closed line with sampling inspection."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from robustline.models.errors import ModelError
from robustline.models.evaluator import Setting
from robustline.models.inspection_loop import aggregation, exact, product_form, simulation
from robustline.models.inspection_loop.inputs import InspectionLoopInputs
from robustline.models.inspection_loop.measures import MEASURES
from robustline.models.kernels import Floats
from robustline.models.model import Model
from robustline.models.outcomes import Outcome

_RATES = "inspection_rate"


class InspectionLoop(Model[InspectionLoopInputs]):
    """Pallets circle through stations that spoil some parts, inspect some, and return rejects.

    Example:
        >>> loop = InspectionLoop(stations=2, pallets=3, service_rate=1, defect_rate=0.1)
        >>> round(loop.solve().value("aoq"), 2)
        0.19
        >>> round(loop.solve(inspection_rate=[1, 0]).value("aoq"), 2)
        0.1
    """

    kind = "inspection_loop"
    measures = MEASURES
    series = ("utilization", "station_wip")
    inputs = InspectionLoopInputs
    methods = (exact.METHOD, aggregation.METHOD, simulation.METHOD)

    def evaluate(
        self, settings: Sequence[Setting], *, seed: int, measures: Collection[str] | None = None
    ) -> list[Outcome]:
        # Checking a setting costs far more than solving it, so a grid of rates is checked as one.
        # Whatever is refused there goes the long way, where each setting fails alone.
        if len(settings) > 1 and self._differ_only_in_rates(settings):
            with suppress(ModelError):
                line = self.line(settings[0])
                if line.capacity is None and self._choose(line).method is exact.METHOD:
                    rates = _checked_rates(line, [setting[_RATES] for setting in settings])
                    wanted = self._wanted(measures)
                    return [*product_form.evaluations(line, rates, wanted, exact.METHOD.name)]
        return super().evaluate(settings, seed=seed, measures=measures)

    def surrogate(self, setting: Setting) -> Setting | None:
        """Aggregation for finite buffers; for unlimited ones nothing is quicker than exact."""
        return super().surrogate(setting) if self.line(setting).capacity else None

    def _differ_only_in_rates(self, settings: Sequence[Setting]) -> bool:
        """Whether each gives a list of plain numbers as rates, and otherwise the same objects."""
        first = settings[0]
        others = first.keys() - {_RATES}
        if _RATES not in first or any(
            key.startswith(f"{_RATES}[") for key in {*self.fixed, *first}
        ):
            return False
        if any(setting.keys() != first.keys() for setting in settings):
            return False
        if any(setting[key] is not first[key] for key in others for setting in settings):
            return False
        try:
            kinds = {type(rate) for setting in settings for rate in setting[_RATES]}
        except TypeError:  # A single rate for all stations.
            return False
        return kinds <= {float, int, np.float64}


def evaluate_inspection_rates(model: InspectionLoop, rates: ArrayLike) -> Mapping[str, Floats]:
    """The exact measures of a line with unlimited buffers, under each row of inspection rates.

    This is `evaluate` without its cost per setting, for grids of up to millions of rows.

    Args:
        model: The line. Its own `inspection_rate` and `method` are not used.
        rates: A matrix with one column per station.

    Returns:
        A read-only array for each measure, with one row for each row of `rates`.
    """
    line = model.line({"inspection_rate": 0.0})
    if line.capacity is not None:
        raise ModelError(
            "evaluate_inspection_rates needs unlimited buffers. Omit capacity, or use evaluate.",
            key="capacity",
        )
    product_form.seconds(line)  # Refuses a line that is too large.
    table = product_form.table(line, _checked_rates(line, rates))
    for values in table.values():
        values.flags.writeable = False
    return MappingProxyType(table)


def _checked_rates(line: InspectionLoopInputs, rates: ArrayLike) -> Floats:
    try:
        matrix = np.array(rates, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError):
        matrix = np.empty(0)
    if matrix.ndim != 2 or matrix.shape[1] != line.stations:
        raise ModelError(
            f"rates must be a matrix of numbers with one column per station: {line.stations}.",
            key="rates",
        )
    # Checked by numpy, because pydantic would be slow on millions of rows.
    outside = np.argwhere(~((matrix >= 0) & (matrix <= 1)))
    if len(outside):
        row, station = outside[0]
        raise ModelError(
            f"In row {row + 1}, inspection_rate of {line.station_name(station)} is "
            f"{matrix[row, station]:g}, but it should be from 0 to 1.",
            key="rates",
        )
    if 1 in line.defect_rate and len(matrix):
        escapes = (1 - matrix[:, line.defect_rate.index(1) :]).prod(axis=1)
        try:
            line.check_parts_leave(matrix[escapes.argmin()].tolist())
        except ModelError as error:
            raise ModelError(f"Row {escapes.argmin() + 1}: {error}", key="rates") from None
    return matrix
