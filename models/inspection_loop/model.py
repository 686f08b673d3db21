"""The evaluator for a closed line with sampling inspection."""

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from robustline.models.errors import ModelError
from robustline.models.evaluator import Setting
from robustline.models.inspection_loop import aggregation, exact, product_form, simulation
from robustline.models.inspection_loop.inputs import Line
from robustline.models.inspection_loop.measures import MEASURES
from robustline.models.kernels import Floats
from robustline.models.model import Model


class InspectionLoop(Model[Line]):
    """Pallets circle through stations that spoil some parts, inspect some, and return rejects."""

    kind = "inspection_loop"
    measures = MEASURES
    inputs = Line
    methods = (exact.METHOD, aggregation.METHOD, simulation.METHOD)

    def surrogate(self, setting: Setting) -> Setting | None:
        """Aggregation for finite buffers; for unlimited ones nothing is quicker than exact."""
        return super().surrogate(setting) if self.line(setting).capacity else None


def evaluate_inspection_rates(model: InspectionLoop, rates: ArrayLike) -> Mapping[str, Floats]:
    """The exact measures of a line with unlimited buffers, under each row of inspection rates.

    This is `evaluate` without its cost for each setting, for grids of up to millions of rows.

    Args:
        model: The line. Its own `inspection_rate` and `method` are not used.
        rates: A matrix with one column a station.

    Returns:
        A read-only array for each measure, with one row for each row of `rates`.
    """
    line = model.line({"inspection_rate": 0.0})
    if line.capacity is not None:
        raise ModelError(
            "evaluate_inspection_rates needs unlimited buffers. Omit capacity, or use evaluate."
        )
    product_form.seconds(line)  # Refuses a line that is too large.
    table = product_form.table(line, _checked_rates(line, rates))
    for values in table.values():
        values.flags.writeable = False
    return MappingProxyType(table)


def _checked_rates(line: Line, rates: ArrayLike) -> Floats:
    try:
        matrix = np.array(rates, dtype=float, order="C")
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.ndim != 2 or matrix.shape[1] != line.stations:
        raise ModelError(
            f"rates must be a matrix of numbers with {line.stations} column(s), one a station."
        )
    for row, station in np.argwhere(~((matrix >= 0) & (matrix <= 1)))[:1]:
        raise ModelError(
            f"In row {row + 1}, inspection_rate of {line.station_name(station)} is "
            f"{matrix[row, station]:g}, but it should be from 0 to 1."
        )
    if 1 in line.defect_rate and len(matrix):
        escapes = (1 - matrix[:, line.defect_rate.index(1) :]).prod(axis=1)
        try:
            line.check_parts_leave(matrix[escapes.argmin()].tolist())
        except ModelError as error:
            raise ModelError(f"Row {escapes.argmin() + 1}: {error}") from None
    return matrix
