"""The result of `optimize`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from robustline.models.picture import LinePicture
from robustline.studies.results.json_values import keys_of
from robustline.studies.results.result import Result

if TYPE_CHECKING:  # Every report imports this module, and most need no search.
    from robustline.optimize import SearchResult

_KEYS = (
    "best feasible proven converged verdict reasons baseline measures half_widths method details "
    "evaluations strategy reason confirmation flat flatness constants constraints breakdown gains "
    "runners_up history profiles front failures"
).split()


@dataclass(frozen=True, kw_only=True)
class OptimizeResult(Result):
    """A study's search.

    Attributes:
        search: The winner with its verdict, and how it was found.
        meanings: A phrase for each measure, where the model has one.
        picture: How the model is drawn, if it can be.
        names: The names of the stations, if they have any.
    """

    search: "SearchResult"
    meanings: Mapping[str, str] = field(repr=False)
    picture: LinePicture | None = field(repr=False)
    names: Sequence[str] | None = field(repr=False)

    @property
    def complete(self) -> bool:
        return self.search.feasible and not self.search.failed

    def fields(self) -> dict[str, Any]:
        search = self.search
        return {
            "objective": search.objective,
            "objective_half_width": search.half_width,
            "objectives": [
                keys_of(objective, "text", "maximize", "value", "half_width")
                for objective in search.objectives
            ],
            **keys_of(search, *_KEYS),
        }
