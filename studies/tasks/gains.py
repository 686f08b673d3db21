"""Ranking a model's small changes by paired comparisons with its setting."""

import numpy as np
from numpy.typing import NDArray

from robustline.models import Evaluation, Evaluator
from robustline.models.improvements import Improvements
from robustline.models.outcomes import half_width
from robustline.studies.results.gains import ChangeGain, RankedGains


def rank_gains(
    evaluator: Evaluator, offered: Improvements, evaluated: Evaluation, seed: int
) -> RankedGains | None:
    """The ranked gains; None if the model refuses to simulate the baseline.

    Args:
        evaluated: The setting's own evaluation, which is the base of the percentages, and whose
            warnings need not be repeated.
    """
    settings = [{**offered.baseline, change.input: change.value} for change in offered.changes]
    baseline, *outcomes = evaluator.evaluate(
        [offered.baseline, *settings], seed=seed, measures=[offered.measure]
    )
    pairs = zip(offered.changes, outcomes, strict=True)
    # A change beyond one of the model's limits is refused, and is no choice.
    found = {change: outcome for change, outcome in pairs if isinstance(outcome, Evaluation)}
    if not (isinstance(baseline, Evaluation) and found):
        return None
    before = baseline.samples(offered.measure)
    differences = {change: one.samples(offered.measure) - before for change, one in found.items()}
    order = sorted(differences, key=lambda change: -differences[change].mean())

    resolution = offered.resolution * before.mean()
    least_width = resolution if before.std() < resolution else 0.0

    def width(samples: NDArray[np.float64]) -> float:
        return max(float(np.asarray(half_width(samples))), least_width)

    ranked = []
    for change in order:
        own, behind = differences[change], differences[order[0]] - differences[change]
        ranked.append(
            ChangeGain(
                change=change,
                gain=float(own.mean()),
                half_width=float(width(own)),
                percent=float(100 * own.mean() / evaluated.value(offered.measure)),
                near_best=bool(behind.mean() <= width(behind)),
            )
        )
    outcomes_in_order = (baseline, *(found[change] for change in order))
    doubts = [w for one in outcomes_in_order for w in one.warnings if w not in evaluated.warnings]
    # The runs are alike, so the first doubt stands for the rest.
    warnings = (*offered.warnings, *(f"In the runs for the gains: {doubt}" for doubt in doubts[:1]))
    return RankedGains(measure=offered.measure, ranked=tuple(ranked), warnings=warnings)
