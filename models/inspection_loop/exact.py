"""The exact solution: product form for unlimited buffers, and a Markov chain for finite ones."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from robustline.models.inspection_loop import chain, product_form
from robustline.models.inspection_loop.chain import Route, Routes
from robustline.models.inspection_loop.inputs import InspectionLoopInputs
from robustline.models.model import Method, one_by_one
from robustline.models.outcomes import Evaluation, Outcome

_INSTEAD = "'aggregation' or 'simulation'"


def routes(line: InspectionLoopInputs) -> Routes:
    """The routes of parts by class, with only the classes that can reach each station."""
    found: Routes = defaultdict(float)
    origins: list[int] = []  # The station that spoiled each class of defective parts.
    for station, (defect_rate, inspection_rate) in enumerate(
        zip(line.defect_rate, line.inspection_rate, strict=True)
    ):
        onward = (station + 1) % line.stations
        found[Route(station, 0, onward, 0)] += 1 - defect_rate
        # After the last station, a pallet starts its next round with a clean part.
        new_class = len(origins) + 1 if onward else 0
        found[Route(station, 0, onward, new_class)] += defect_rate * (1 - inspection_rate)
        for number, origin in enumerate(origins, 1):
            found[Route(station, number, onward, number if onward else 0)] += 1 - inspection_rate
            found[Route(station, number, origin, 0)] += inspection_rate
        if inspection_rate == 1:
            origins = []
        elif defect_rate > 0:
            origins.append(station)
    return {route: chance for route, chance in found.items() if chance > 0}


def _solve(
    lines: Sequence[InspectionLoopInputs], seed: int, measures: Collection[str]
) -> list[Outcome]:
    finite = [line for line in lines if line.capacity]
    unlimited = [line for line in lines if not line.capacity]
    by_chain = iter(one_by_one(_solve_chain)(finite, seed, measures))
    by_product_form = iter(product_form.solve(unlimited, measures, METHOD.name))
    return [next(by_chain if line.capacity else by_product_form) for line in lines]


def _solve_chain(line: InspectionLoopInputs) -> Evaluation:
    return chain.solve(line, routes(line), METHOD.name)


def _seconds(line: InspectionLoopInputs) -> float:
    if line.capacity is None:
        return product_form.seconds(line)
    chain.check_line(line, _INSTEAD if line.stations == 2 else "'simulation'")
    return chain.seconds(line, routes(line), _INSTEAD)


METHOD: Method[InspectionLoopInputs] = Method(
    name="exact",
    solve=_solve,
    seconds=_seconds,
    exact=True,
    batch_key=lambda line: "" if line.capacity else str(product_form.shared_inputs(line)),
)
