"""The result of `procedure`."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from robustline.studies.results.evaluation import evaluation_fields
from robustline.studies.results.json_values import keys_of
from robustline.studies.results.result import Result

if TYPE_CHECKING:  # Every report imports this module, and the model loads numba.
    from robustline.models.transfer_line import BufferDesign, TransferLine

_KEYS = "target buffer_rule equation_11 equation_12 first_total reached total buffers cost".split()
_STEP_KEYS = "total buffers throughput half_width cost confirming reached".split()


@dataclass(frozen=True, kw_only=True)
class ProcedureResult(Result):
    """The buffers that reach a study's target throughput.

    Attributes:
        design: The buffers, their cost and their measures, with every step on the way.
        model: The line for which they were designed.
    """

    design: "BufferDesign"
    model: "TransferLine" = field(repr=False)

    @property
    def complete(self) -> bool:
        return self.design.reached

    def fields(self) -> dict[str, Any]:
        return {
            **keys_of(self.design, *_KEYS),
            "steps": [keys_of(step, *_STEP_KEYS) for step in self.design.steps],
            **evaluation_fields(self.design.evaluation),
        }
