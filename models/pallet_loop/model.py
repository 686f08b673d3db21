"""The pallet loop as an evaluator."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence

from robustline.models.bottleneck import bottleneck_details
from robustline.models.evaluator import Setting, Shortcut
from robustline.models.model import Model
from robustline.models.outcomes import Evaluation, amended
from robustline.models.pallet_loop import closed_form, exact, simulation
from robustline.models.pallet_loop.inputs import PalletLoopInputs
from robustline.models.pallet_loop.measures import MEASURES, best_pallets, capacities


class PalletLoop(Model[PalletLoopInputs]):
    """A ring of unreliable machines in which scrap frees its pallet early (Han and Lim).

    Example:
        >>> loop = PalletLoop(buffers=[3, 4, 3], down_probability=0.1, defect_rate=0.1)
        >>> round(loop.solve(pallets=6).value("throughput"), 4)
        0.6456
    """

    kind = "pallet_loop"
    measures = MEASURES
    inputs = PalletLoopInputs
    methods = (exact.METHOD, closed_form.METHOD, simulation.METHOD)

    def annotate(self, line: PalletLoopInputs, evaluation: Evaluation) -> Evaluation:
        """Add the bottleneck, and the closed form's range of best pallet counts."""
        found = bottleneck_details(line, capacities(line))
        return amended(evaluation, found | {"best_pallet_range": best_pallets(line)})

    def shortcuts(
        self, setting: Setting, measure: str, *, maximize: bool, free: Mapping[str, range]
    ) -> Sequence[Shortcut]:
        """The middle of the closed form's best range, as a start for the pallet count."""
        if not (measure == "throughput" and maximize and free.get("pallets")):
            return ()
        line = self.line({**setting, "pallets": 1})
        middle = (line.places + line.stations) // 2
        counts = free["pallets"]
        allowed = range(counts.start, min(counts.stop, line.places + 1), counts.step)
        if not allowed:
            return ()
        pallets = allowed[min(bisect_left(allowed, middle), len(allowed) - 1)]
        name = "the closed form's best pallet count"
        return (Shortcut(name=name, setting={"pallets": pallets}, proven=False),)
