"""The evaluator for a line with inspection and rework."""

from collections.abc import Mapping, Sequence
from typing import Any

from robustline.models.errors import ModelError
from robustline.models.evaluator import Setting, Shortcut
from robustline.models.model import Model
from robustline.models.rework_line import closed_form
from robustline.models.rework_line.inputs import MAX_BATCH_SIZE, ReworkLineInputs
from robustline.models.rework_line.measures import MEASURES, cost_curve
from robustline.models.rework_line.plans import cheapest, priced


class ReworkLine(Model[ReworkLineInputs]):
    """A batch passes whole through the stages; rejects repeat all since the previous inspection."""

    kind = "rework_line"
    measures = MEASURES
    inputs = ReworkLineInputs
    methods = (closed_form.METHOD,)

    def resolved(self, line: ReworkLineInputs) -> dict[str, Any]:
        inputs = line.resolved()
        if line.batch_size == "best":
            inputs["batch_size"] = cost_curve(line, line.plan).best_size()
        return inputs

    def shortcuts(
        self, setting: Setting, measure: str, *, maximize: bool, free: Mapping[str, range]
    ) -> Sequence[Shortcut]:
        """The batch size, the inspection plan, or both, that give the least `unit_cost`."""
        decisions = {"batch_size", "inspect_after"}
        if measure != "unit_cost" or maximize or not free or not free.keys() <= decisions:
            return ()
        line = self.line({**setting, **dict.fromkeys(free)})
        sizes = None
        if "batch_size" in free:
            sizes = _possible_sizes(free["batch_size"])
            if not sizes:
                return ()
        try:
            if "inspect_after" in free:
                name, plan = "shortest path", cheapest(line, free["inspect_after"], sizes)
            else:
                name, plan = "closed form", priced(line, line.plan, sizes)
        except ModelError:  # No batch size is best, so nothing can be proven.
            return ()
        if plan is None:
            return ()
        return (Shortcut(name=name, setting={k: getattr(plan, k) for k in free}, proven=True),)


def _possible_sizes(sizes: range) -> range:
    """Those of the values that a batch size can take, in rising order."""
    rising = sizes if sizes.step > 0 else sizes[::-1]
    first = max(rising.start, (rising.start - 1) % rising.step + 1)
    return range(first, min(rising.stop, MAX_BATCH_SIZE + 1), rising.step)
