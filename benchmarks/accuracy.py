"""What the studies of the models' accuracy share."""

from collections.abc import Iterator, Sequence

from benchmarks.harness import Row
from robustline.models import Evaluation
from robustline.models.model import Model
from robustline.models.outcomes import half_width

SIMULATIONS = 1_000


def error_percent(approximate: Evaluation, reference: Evaluation, measure: str) -> float:
    return 100 * (approximate.value(measure) / reference.value(measure) - 1)


def error_range(name: str, errors: Sequence[float]) -> Iterator[Row]:
    yield Row(f"{name}: lowest error", min(errors), "%")
    yield Row(f"{name}: highest error", max(errors), "%")


def least_coverage(count: int) -> float:
    """In percent: three standard errors below 95%, for this many intervals."""
    return round(100 * (0.95 - 3 * (0.95 * 0.05 / count) ** 0.5), 1)


def coverage(name: str, model: Model, measures: Sequence[str], **length: int) -> Iterator[Row]:
    """How often a simulation's 95% interval holds the exact value of one line."""
    exact = model.solve(method="exact")
    hits = dict.fromkeys(measures, 0)
    for seed in range(SIMULATIONS):
        run = model.solve(method="simulation", seed=seed, **length)
        for measure in measures:
            error = abs(run.value(measure) - exact.value(measure))
            hits[measure] += error <= half_width(run.samples(measure))
    for measure, hit in hits.items():
        label = f"intervals that cover, {name}: {measure}"
        yield Row(label, 100 * hit / SIMULATIONS, "%", at_least=least_coverage(SIMULATIONS))
