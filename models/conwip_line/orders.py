"""The sizes of orders, and how many of their units a line takes."""

import numpy as np

from robustline.models.conwip_line.inputs import ConwipLineInputs
from robustline.models.kernels import Floats, inlined


def size_tail(line: ConwipLineInputs) -> Floats:
    """The probability that an order is for at least 1, 2, ... units. It adds up to the mean."""
    return np.cumsum(line.size_probabilities[::-1])[::-1].copy()


def order_rates(line: ConwipLineInputs) -> Floats:
    """The rates of orders for exactly (row 0) and for at least (row 1) 1, 2, ... units."""
    return line.order_rate * np.array([line.size_probabilities, size_tail(line)])


@inlined
def order_rate(orders: Floats, size: int, room: int) -> float:
    """The rate of orders of which `size` units are taken, when there is room for `room`."""
    return float(orders[1 if size == room else 0, size - 1])
