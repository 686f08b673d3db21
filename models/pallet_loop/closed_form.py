"""The formulas of Han and Lim: exact for two machines without scrap, else an approximation."""

import math
from collections.abc import Iterator
from itertools import accumulate
from operator import mul

from robustline.models.errors import ModelError
from robustline.models.model import Method, one_by_one
from robustline.models.outcomes import Evaluation
from robustline.models.pallet_loop.inputs import PalletLoopInputs
from robustline.models.pallet_loop.measures import bottleneck, capacities, room_between, yields

_LARGEST_CHANCE = 0.3
"""The formulas assume rare breakdowns and scrap, so larger probabilities get a warning."""
_FIXED_SECONDS = 1e-4
_SECONDS_PER_MACHINE = 1e-5
_INSTEAD = "Use method 'exact' or 'simulation'."
_APPROXIMATE = (
    "The closed form is an approximation. Near the best pallet count it is usually within 2%, "
    "but it is far too low on long loops with very few or very many pallets. "
    "Confirm a choice with method 'exact' or 'simulation'."
)


def two_machines(down: tuple[float, float], buffers: tuple[int, int], pallets: int) -> float:
    """The exact throughput of two machines without scrap (Han and Lim, Proposition 1)."""
    (p2, p1), (low, high) = sorted(down), sorted(buffers)
    if p1 == 1:
        return 0.0
    if p1 == 0:
        return 0.5 if pallets == 1 else 1.0
    gap = min(1.0, (p1 - p2) / p1 / (1 - p2))
    alpha = 1 - gap
    if pallets <= low:
        weight = _powers(gap, pallets - 1) + p1 * alpha ** (pallets - 1)
        idle = p1 / (p1 + weight * (1 - p1) / (1 - p2))
    elif pallets <= high:
        idle = p1 / (_powers(gap, low) + p1 * alpha**low)
    else:
        idle = p1 / _powers(gap, low + high - pallets + 1)
    return (1 - idle) * (1 - p2)


def _powers(gap: float, count: int) -> float:
    """The sum of the first `count` powers of 1 - gap, from the zeroth, accurate for a tiny gap."""
    if gap == 1:
        return 1.0 if count > 0 else 0.0
    if gap == 0:
        return float(count)
    return -math.expm1(count * math.log1p(-gap)) / gap


def throughput(line: PalletLoopInputs) -> float:
    """Take from the bottleneck's capacity what each other machine costs it (Proposition 4)."""
    if line.stations > max(2, line.pallets):
        raise ModelError(
            f"pallets is {line.pallets}, but the closed form needs at least one for each of the "
            f"{line.stations} machines. {_INSTEAD}",
            key="pallets",
        )
    limiting, capacity = bottleneck(line), min(capacities(line))
    down, scrap, onward = line.down_probability, line.scrap_rates, yields(line)
    passed_on = [
        *accumulate((1 - rate for rate in scrap[limiting:]), mul, initial=1 - down[limiting])
    ]
    result = capacity
    for other, buffers in room_between(line, limiting).items():
        if other < limiting:
            supply, later = (1 - down[other]) * (1 - scrap[other]), limiting
        else:
            supply, later = passed_on[other - limiting], other
        pair = two_machines((1 - supply, down[later]), buffers, line.pallets - line.stations + 2)
        result -= max(0.0, capacity - pair * onward[later])
    if result <= 0 < capacity:
        raise ModelError(
            f"With pallets = {line.pallets}, the closed form breaks down for this loop: it gives "
            f"a throughput of {result:.3g}. {_INSTEAD}",
            key="pallets",
        )
    return result


def _seconds(line: PalletLoopInputs) -> float:
    """Only the formula itself can tell whether it breaks down, and it costs next to nothing."""
    throughput(line)
    return _FIXED_SECONDS + _SECONDS_PER_MACHINE * line.stations


def _solve(line: PalletLoopInputs) -> Evaluation:
    """Evaluate the formula, which says nothing of overflow."""
    return Evaluation(
        measures={"throughput": throughput(line), "overflow_share": math.nan},
        method="closed_form",
        warnings=tuple(_warnings(line)),
    )


def _warnings(line: PalletLoopInputs) -> Iterator[str]:
    if line.stations == 2 and line.scrap_rates[0] == 0:
        return
    yield _APPROXIMATE
    if not line.stations < line.pallets < line.places:
        end = "lower" if line.pallets < line.places else "upper"
        yield (
            f"The pallet count is at the {end} end of the closed form's range, where it is least "
            "accurate: about 3% too low with three machines, 15% with five and up to 45% with "
            "eight."
        )
    if max(*line.down_probability, *line.scrap_rates[:-1]) > _LARGEST_CHANCE:
        yield (
            "The closed form assumes that breakdowns and scrap are rare. With a probability above "
            f"{_LARGEST_CHANCE}, as here, it can be off by tens of percent in either direction."
        )


METHOD = Method(name="closed_form", solve=one_by_one(_solve), seconds=_seconds)
