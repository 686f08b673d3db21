"""Which runs to make next: those with the highest expected improvement, as a set."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from robustline.doe.advice.adviser import Adviser
from robustline.doe.advice.aliases import FULLY, alias_shares, separates
from robustline.doe.advice.bayes.prior import NoiseKind
from robustline.doe.advice.choice import allowed, candidates, neighbours
from robustline.doe.advice.fitted import FittedForecast
from robustline.doe.advice.forecast import SCORE, unpaired
from robustline.doe.advice.reasons import percent
from robustline.doe.analysis.coding import Setting
from robustline.doe.analysis.compromise import joint_score
from robustline.doe.errors import DesignError
from robustline.doe.ratios import Floats

MOST_RUNS = 100

# Settings whose scores are drawn: the most promising, and others that may hold a surprise.
_PROMISING, _OTHERS = 400, 200
# More runs pay if they are expected to improve the advice by this share of the runs' scatter.
_WORTHWHILE = 0.05
# From this size on, a round can spare one run to measure its shift against the earlier ones.
_ANCHORED_FROM = 6


@dataclass(frozen=True)
class NextRun:
    """A setting to run, and a sentence on why."""

    setting: Setting
    reason: str


@dataclass(frozen=True, kw_only=True)
class FollowUp:
    """The runs to make next.

    Attributes:
        runs: The most useful first. There are fewer than were asked for only if a model has
            evaluated every other setting.
        improvement: How much better than the advised setting the best of them is expected to be,
            in what that advice is judged by.
        worthwhile: Whether that is enough to be worth the runs.
    """

    runs: tuple[NextRun, ...]
    improvement: float
    worthwhile: bool


def follow_up(
    advisers: Sequence[Adviser],
    count: int,
    advised: Setting,
    *,
    settings: Sequence[Setting] = (),
    scores: Callable[[Sequence[Setting]], tuple[Floats, float]] | None = None,
) -> FollowUp:
    """The runs most likely to improve on the advised setting, for one response or several.

    Args:
        settings: Those to choose from, with the best runs. By default they are on the levels.
        scores: Gives draws of each setting's score and the noise of one run, if not the goals'.
    """
    if not 1 <= count <= MOST_RUNS:
        raise DesignError(f"{count} runs are asked for. Ask for 1 to {MOST_RUNS}.")
    first = advisers[0]
    evidence = first.evidence
    settings = settings or _settings(first, advised)
    made = {evidence.key(s) for batch in evidence.batches for s in batch.settings}
    was_run = np.array([evidence.key(setting) in made for setting in settings])
    scored = [*settings, advised]
    draws, noise = scores(scored) if scores else _scores(advisers, scored, was_run)
    draws, at_advised = draws[:, :-1], draws[:, -1]
    # A model would give the same again, and so would a run that made nothing.
    failed = evidence.failed_settings
    is_open = np.array([evidence.key(setting) not in failed for setting in settings])
    if evidence.noise is not None:
        is_open &= ~was_run
    anchored = evidence.noise is None and count >= _ANCHORED_FROM
    known = draws[:, was_run]
    reached = known[:, known.mean(axis=0).argmax()]
    free_runs = count - 1 if anchored else count
    chosen = _greedy(draws, reached, is_open, free_runs, repeats=evidence.noise is None)

    picked = [settings[at] for at in chosen]
    reasons = _reasons(first, picked, advised, draws[:, chosen] - at_advised[:, None])
    runs = list(map(NextRun, picked, reasons))
    if anchored:
        why = "It repeats the best run, to measure any shift since the earlier runs."
        runs.append(NextRun(evidence.ranked_runs[0], why))
    improvement = _improvement(draws[:, chosen], at_advised, reached, noise)
    scatter = float(known.mean(axis=0).std() + noise)
    return FollowUp(
        runs=tuple(runs), improvement=improvement, worthwhile=improvement > _WORTHWHILE * scatter
    )


def _settings(adviser: Adviser, advised: Setting) -> list[Setting]:
    """Allowed settings on the experiment's levels, with the best runs among them."""
    forecast = adviser.fitted
    points = candidates(forecast, adviser.seed)
    order = np.argsort(-forecast.expected(points)[SCORE], kind="stable")
    others = np.random.default_rng(adviser.seed).permutation(order[_PROMISING:])[:_OTHERS]
    centre = np.round(forecast.points([advised])[0])
    near = allowed(forecast, neighbours(forecast, centre))
    points = np.vstack([near, points[order[:_PROMISING]], points[others]])
    evidence = adviser.evidence
    found = [*evidence.ranked_runs[:_OTHERS], *map(forecast.setting, points)]
    return list({evidence.key(setting): setting for setting in found}.values())


def _scores(
    advisers: Sequence[Adviser], settings: Sequence[Setting], was_run: np.ndarray
) -> tuple[Floats, float]:
    """Draws of each setting's score, and the noise of one run in that score."""
    each = [own.fitted.draws(own.fitted.points(settings))[SCORE] for own in advisers]
    noises = [_noise(own.fitted) for own in advisers]
    if len(advisers) == 1:
        return each[0], noises[0]
    scaled, spans = [], []
    for draws in unpaired(each):
        means = draws.mean(axis=0)
        low = means[:-1][was_run].min()
        spans.append(means.max() - low or 1.0)
        scaled.append((draws - low) / spans[-1])
    weights = [own.response.weight for own in advisers]
    noise = float(np.average(np.divide(noises, spans), weights=weights))
    return joint_score(scaled, weights), noise


def _noise(forecast: FittedForecast) -> float:
    """From how far the runs' own scores lie from the forecast's."""
    if forecast.evidence.noise is NoiseKind.NONE:
        return 0.0
    return forecast.score_noise


def _greedy(
    draws: Floats, reached: Floats, is_open: np.ndarray, count: int, *, repeats: bool
) -> list[int]:
    """Each is the one that adds most to the best of those before it, which keeps them apart."""
    chosen: list[int] = []
    left = is_open.copy()
    while len(chosen) < count:
        if not left.any():
            if not repeats or not is_open.any():
                break
            left, reached = is_open.copy(), draws.min(axis=1)
        gains = np.maximum(draws - reached[:, None], 0).mean(axis=0)
        # Where nothing can improve any more, the best settings are at least made surer.
        best = int(np.lexsort([draws.mean(axis=0), gains, left])[-1])
        chosen.append(best)
        left[best], reached = False, np.maximum(reached, draws[:, best])
    return chosen


def _improvement(draws: Floats, advised: Floats, reached: Floats, noise: float) -> float:
    """The expected gain from choosing anew after the runs, whose noise hides part of it."""
    leads = np.column_stack([draws, reached]) - advised[:, None]
    means, variances = leads.mean(axis=0), leads.var(axis=0)
    seen = np.sqrt(variances / np.maximum(variances + noise**2, np.finfo(float).tiny))
    return float(np.maximum((means + seen * (leads - means)).max(axis=1), 0).mean())


def _reasons(
    adviser: Adviser, settings: Sequence[Setting], advised: Setting, leads: Floats
) -> Iterator[str]:
    analysis = adviser.evidence.analysis
    shares = alias_shares(analysis, adviser.standing_out)
    unsettled = [(n, pair) for n, own in shares.items() for pair, s in own.items() if s >= FULLY]
    for setting, lead in zip(settings, leads.T, strict=True):
        if setting == advised:
            reason = "It is the advised setting, so it tests the advice."
        else:
            reason = (
                f"The chance that it beats the advised setting is {percent((lead > 0).mean())}."
            )
        settled = [alias for alias in unsettled if separates(analysis, setting, *alias)]
        if settled:
            reason += f" It helps to separate the effect of {settled[0][0]} from {settled[0][1]}."
            unsettled.remove(settled[0])
        yield reason
