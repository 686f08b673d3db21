"""What a search returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from robustline.doe import Verdict
from robustline.models import Setting
from robustline.models.outcomes import Value

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, kw_only=True)
class Objective:
    """One objective, with the winner's confirmed value.

    Attributes:
        text: The expression, as it was given.
        maximize: Whether larger is better.
        value: The winner's value; NaN if there is no winner.
        half_width: That of the 95% interval of `value`; 0 where nothing is random.
    """

    text: str
    maximize: bool
    value: float
    half_width: float


@dataclass(frozen=True, kw_only=True, eq=False)
class SearchResult:
    """The winner of a search, as confirmed, and the evidence around it.

    Half-widths are of 95% intervals, and 0 where nothing is random. Undefined numbers are NaN. A
    table that does not apply has no rows. Gains, differences and changes are paired.

    Attributes:
        best: The varied inputs, with vectors as tuples. It is the nearest miss if nothing is
            feasible, and empty if no candidate could be evaluated.
        feasible: Whether `best` meets every constraint.
        converged: False if the budget ran out while the search was still improving.
        verdict: What to do with `best`.
        reasons: Sentences on the verdict, the most important first.
        baseline: Which rows of `gains` state the gain: the "current setting", or else the
            "even split", if it meets the constraints. None if neither is a fair comparison.
        constants: The named numbers and lists of the expressions.
        proven: Whether every candidate was covered by an exact method.
        objectives: Each objective; those to maximize come first.
        measures: All measures of `best`. In a robust search they are means over the outer array.
        half_widths: Those of the measures; empty unless simulated.
        method: The method that gave `measures`.
        details: That method's other findings, such as the bottleneck.
        evaluations: How many settings were evaluated, confirmation included.
        strategy: The strategy that was used.
        reason: Sentences on why it was picked, and on its budget.
        confirmation: Sentences on how `best` was chosen and confirmed.
        flat: Whether clearly different settings do almost as well.
        flatness: Sentences on how flat the optimum is.
        constraints: `constraint`, `value`, `bound`, `half_width`, `holds`, and `certain`: whether
            the whole interval lies on one side of the bound.
        breakdown: The additive terms of each objective: `objective`, `term`, `value`, `share`.
        gains: A row for each objective `against` the "current setting", and the best "even
            split": `setting` (as text), `objective` (its text), their `value`, `feasible`, the
            winner's `gain` (positive is better), `half_width`, `percent`, and `distinct`: whether
            the two differ significantly. An S/N ratio has no `percent`.
        runners_up: The varied inputs, `objective`, `half_width`, `difference` from the winner,
            `difference_half_width`, `feasible` and `distinct`.
        history: `evaluation`, the best first `objective` so far, `feasible`, and the `stage` of the
            search. Values are as the search saw them, and comparable only within a stage.
        profiles: For a single objective, along each varied `input` through the winner: its
            `value`, `objective`, `change` from the winner, `half_width` of that (NaN for single
            random evaluations), `feasible` and `winner`.
        front: With several objectives, the Pareto front: the varied inputs, a column for each
            objective named by its text, one named `TEXT half_width` for each, and `compromise`,
            which marks `best`.
        failures: `cause`, `refused`, `count`, and the first `setting` (as text) that met it.
        warnings: Sentences that whoever relies on the result should read.
    """

    best: Setting
    feasible: bool
    proven: bool
    objectives: tuple[Objective, ...]
    measures: Mapping[str, Value]
    half_widths: Mapping[str, Value]
    method: str
    details: Mapping[str, Any]
    evaluations: int
    strategy: str
    reason: str
    confirmation: str
    flat: bool
    flatness: str
    constraints: "DataFrame"
    breakdown: "DataFrame"
    gains: "DataFrame"
    runners_up: "DataFrame"
    history: "DataFrame"
    profiles: "DataFrame"
    front: "DataFrame"
    failures: "DataFrame"
    warnings: tuple[str, ...]
    converged: bool = True
    verdict: Verdict = Verdict.CONFIRM
    reasons: tuple[str, ...] = ()
    baseline: str | None = None
    constants: Mapping[str, float | tuple[float, ...]] = field(default_factory=dict)

    @property
    def objective(self) -> float:
        """The confirmed value of the first objective."""
        return self.objectives[0].value

    @property
    def half_width(self) -> float:
        """The 95% half-width of `objective`."""
        return self.objectives[0].half_width

    @property
    def failed(self) -> int:
        """How many evaluations failed. Settings that the model refused do not count."""
        return int(self.failures["count"][~self.failures["refused"].astype(bool)].sum())
