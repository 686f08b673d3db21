"""All that is known of the winner: its measures, its constraints and the terms of its objective."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from robustline.models import Evaluation, Failure
from robustline.models.outcomes import Value, as_value
from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.scores import Score
from robustline.optimize.expressions.grammar import Name, Node, terms
from robustline.optimize.problem.estimates import Estimate, mean_over_seeds
from robustline.optimize.problem.outcomes import CandidateOutcomes

# A model's parts of a measure are shown only if they add up to it, apart from rounding.
_RELATIVE_ROUNDING = 1e-9
_ABSOLUTE_ROUNDING = 1e-12


@dataclass(frozen=True)
class Winner:
    """The winner's confirmed score, with the outcomes of each seed behind it."""

    score: Score
    outcomes: Sequence[CandidateOutcomes]

    @classmethod
    def of(cls, score: Score, scorer: Scorer) -> "Winner":
        """Fetch the measures that the search did not need. The same seeds give the same values."""
        names = scorer.problem.evaluator.measure_names or ()
        kept = score.outcomes
        if kept and all(name in kept[0].evaluations[0].measures for name in names):
            return cls(score, kept)
        (outcomes,) = scorer.observe([score.candidate], None)
        if isinstance(outcomes, Failure) and not kept:
            # The failure may come from a measure that the search did not need.
            (outcomes,) = scorer.observe([score.candidate], scorer.problem.measures)
        return cls(score, kept if isinstance(outcomes, Failure) else outcomes)

    @property
    def evaluations(self) -> Sequence[Evaluation]:
        """The evaluation of each of its settings, under the first seed."""
        return self.outcomes[0].evaluations if self.outcomes else ()

    def estimate(self, nodes: Sequence[Node]) -> Estimate:
        """The values of some expressions."""
        return mean_over_seeds([seed.estimate(nodes) for seed in self.outcomes])

    def measures(self) -> tuple[dict[str, Value], dict[str, Value]]:
        """Every measure, and the half-width of each that is simulated."""
        if not self.outcomes:
            return {}, {}
        values, widths = {}, {}
        for name, example in self.evaluations[-1].measures.items():
            means = [mean for seed in self.outcomes if (mean := seed.mean(name))]
            if len(means) < len(self.outcomes) or len({len(mean.values) for mean in means}) > 1:
                continue
            estimate = mean_over_seeds(means)
            index = slice(None) if isinstance(example, tuple) else 0
            values[name] = as_value(estimate.values[index])
            if estimate.samples is not None:
                widths[name] = as_value(estimate.half_widths[index])
        return values, widths

    def terms(self, node: Node) -> Iterator[tuple[str, float]]:
        """The signed terms of an expression. A measure gives its parts, if the model names them."""
        if not self.outcomes:
            return
        for sign, term in terms(node):
            value = float(self.estimate([term]).values[0])
            for text, part in self._parts(term, value).items():
                yield text, sign * part

    def _parts(self, term: Node, value: float) -> Mapping[str, float]:
        breakdown = self.evaluations[0].details.get("breakdown")
        if isinstance(term, Name) and isinstance(breakdown, Mapping):
            parts: Mapping[str, float] = breakdown.get(term.text, {})
            if parts and math.isclose(
                sum(parts.values()), value, rel_tol=_RELATIVE_ROUNDING, abs_tol=_ABSOLUTE_ROUNDING
            ):
                return parts
        return {term.text: value}
