"""The result of `sweep`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from robustline.studies.results.result import Result

if TYPE_CHECKING:  # Every report imports this module, and most need no model.
    from robustline.models.rework_line import PolicyComparison


@dataclass(frozen=True, kw_only=True)
class SweepResult(Result):
    """A study's comparison of rework policies.

    Attributes:
        comparison: The costs at each value, and the values at which two policies cost the same.
    """

    comparison: "PolicyComparison"

    def fields(self) -> dict[str, Any]:
        found = self.comparison
        return {"input": found.input, "costs": found.table, "break_even": found.break_even}
