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
    culprits: list[int] = []
    for station, (spoil, inspect) in enumerate(
        zip(line.defect_rate, line.inspection_rate, strict=True)
    ):
        onward = (station + 1) % line.stations
        keeps_class = onward > 0  # A pallet starts its next round with a clean part.
        found[Route(station, 0, onward, 0)] += 1 - spoil
        found[Route(station, 0, onward, (len(culprits) + 1) * keeps_class)] += spoil * (1 - inspect)
        for number, culprit in enumerate(culprits, 1):
            found[Route(station, number, onward, number * keeps_class)] += 1 - inspect
            found[Route(station, number, culprit, 0)] += inspect
        culprits = [] if inspect == 1 else culprits + [station] * (spoil > 0)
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
