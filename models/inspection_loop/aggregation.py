"""Lee's approximation for finite buffers: forget the classes, and route parts by the mean flows."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import partial

import numpy as np

from robustline.models.inspection_loop import chain, product_form
from robustline.models.inspection_loop.chain import Route, Routes
from robustline.models.inspection_loop.flows import class_visits
from robustline.models.inspection_loop.inputs import InspectionLoopInputs
from robustline.models.model import Method, one_by_one
from robustline.models.outcomes import Evaluation, Outcome

_INSTEAD = "'simulation'"

# The cost for two stations.
_FIXED_SECONDS = 2e-4
_SECONDS_PER_PALLET = 1e-7


def routes(line: InspectionLoopInputs) -> Routes:
    """The share of each station's operations that sends the part to each other station."""
    found: Routes = defaultdict(float)
    for station, visits in enumerate(class_visits(line).tolist()):
        clean, *spoiled = (count / sum(visits) for count in visits)
        defect_rate, inspection_rate = line.defect_rate[station], line.inspection_rate[station]
        passed = clean * (1 - defect_rate) + (clean * defect_rate + sum(spoiled)) * (
            1 - inspection_rate
        )
        found[Route(station, 0, (station + 1) % line.stations, 0)] += passed
        for origin, share in enumerate(spoiled):
            found[Route(station, 0, origin, 0)] += share * inspection_rate
    return {route: chance for route, chance in found.items() if chance > 0}


def _never_blocks(line: InspectionLoopInputs) -> bool:
    """Without blocking and without classes, the chain has the product form."""
    return min(line.places) == line.pallets


def _two_stations(line: InspectionLoopInputs) -> Evaluation:
    """A birth-death chain in the count at station 1, with a state more at each end that blocks."""
    chances = routes(line)
    drain = line.service_rate[0] * chances[Route(0, 0, 1, 0)]
    fill = line.service_rate[1] * chances[Route(1, 0, 0, 0)]
    low, high = line.fewest[0], line.places[0]
    lowest = low - 1 if low > 0 else low
    highest = high + 1 if high < line.pallets else high
    levels = np.arange(lowest, highest + 1)
    likeliest = highest if fill > drain else lowest  # Weights relative to it cannot overflow.
    weights = np.exp((levels - likeliest) * np.log(fill / drain))
    weights /= weights.sum()
    first = np.clip(levels, low, high)
    lengths = [np.bincount(n, weights).astype(float) for n in (first, line.pallets - first)]
    busy = np.array([weights[1:].sum(), weights[:-1].sum()])
    return chain.summarise(line, busy, lengths, METHOD.name)


def _solve_one(line: InspectionLoopInputs, measures: Collection[str]) -> Evaluation:
    if _never_blocks(line):
        return product_form.solve([line], measures, METHOD.name)[0]
    if line.stations == 2:
        return _two_stations(line)
    return chain.solve(line, routes(line), METHOD.name)


def _solve(
    lines: Sequence[InspectionLoopInputs], seed: int, measures: Collection[str]
) -> Sequence[Outcome]:
    return one_by_one(partial(_solve_one, measures=measures))(lines, seed, measures)


def _seconds(line: InspectionLoopInputs) -> float:
    if _never_blocks(line):
        return product_form.seconds(line)
    if line.stations == 2:
        return _FIXED_SECONDS + _SECONDS_PER_PALLET * line.pallets
    chain.check_line(line, _INSTEAD)
    return chain.seconds(line, routes(line), _INSTEAD)


METHOD: Method[InspectionLoopInputs] = Method(name="aggregation", solve=_solve, seconds=_seconds)
