"""Which setting to advise: the textbook's, unless the evidence clearly favours another."""

import math
from collections.abc import Sequence

import numpy as np

from robustline.doe.advice.fitted import FittedForecast
from robustline.doe.advice.forecast import SCORE
from robustline.doe.analysis.coding import Setting
from robustline.doe.analysis.two_step import level_between
from robustline.doe.ratios import Floats

# Up to this many settings are all scored. Of more, this many are drawn, and the best is improved.
_MOST_CANDIDATES = 2_500
# Another setting is clearly favoured if it stands to gain this many times what it stands to lose.
_CLEAR_ODDS = 9.0
# Or if it is expected to be no worse, and its worst case is better by this many negligible gains.
_SAFER = 3.0
# With a target: a setting must lower the loss by about a fifth to be worth a change.
_WORTHWHILE_DB = 1.0
_MOST_TUNED = 60
# A fresh run between two levels can bend the line there, which is then followed in steps.
_STEPS_PER_GAP = 6
_FINALISTS = 8


def choose(forecast: FittedForecast, default: Setting, seed: int) -> Setting:
    """The default, with any factor that it lacks, or the setting that is clearly better."""
    best = best_setting(forecast, seed)
    default = forecast.evidence.control({**best, **default})
    if default in forecast.evidence.forbidden:
        default = best
    best_run = forecast.evidence.ranked_runs[0]
    scores = forecast.expected_scores([best, best_run])
    # A setting that was run is the better choice, if the other is expected to be hardly better.
    rivals = [best, best_run] if scores[0] > scores[1] + forecast.negligible else [best_run, best]
    return next((rival for rival in rivals if _is_favoured(forecast, rival, default)), default)


def best_setting(forecast: FittedForecast, seed: int) -> Setting:
    """The setting with the highest expected score."""
    points = candidates(forecast, seed)
    expected = forecast.expected(points)
    top = _climbed(forecast, points[expected[SCORE].argmax()])
    if not forecast.criterion.has_target:
        return forecast.setting(top)
    # A setting far from the target may still be the steadiest, and one factor may bring it there.
    leaders = [
        *np.argsort(-expected[SCORE], kind="stable")[:_MOST_TUNED],
        *np.argsort(expected["sd"], kind="stable")[:_MOST_TUNED],
    ]
    starts = [forecast.setting(point) for point in [top, *points[leaders]]]
    on_levels = starts[: _FINALISTS + 1]
    finalists = [*on_levels, *tuned(forecast, starts)]
    scores = forecast.expected_scores(finalists)
    scores[len(on_levels) :] -= _WORTHWHILE_DB  # Nobody has seen a level in between.
    close = [
        one for one, s in zip(finalists, scores, strict=True) if s > scores.max() - _WORTHWHILE_DB
    ]
    # Of the settings that are expected to do about as well, the surest.
    return close[int(forecast.draws(forecast.points(close))[SCORE].mean(axis=0).argmax())]


def _is_favoured(forecast: FittedForecast, rival: Setting, default: Setting) -> bool:
    theirs, ours = forecast.at(rival), forecast.at(default)
    lead = theirs.expected[SCORE] - ours.expected[SCORE]
    if forecast.criterion.has_target:
        if lead < _WORTHWHILE_DB:
            return bool(lead > 0 and forecast.on_target(rival) and not forecast.on_target(default))
        if not forecast.on_target(default):
            return True
    gains = theirs.draws[SCORE] - ours.draws[SCORE]
    upside, downside = np.maximum(gains, 0).mean(), np.maximum(-gains, 0).mean()
    safer = theirs.interval(SCORE)[0] - ours.interval(SCORE)[0] > _SAFER * forecast.negligible
    better = lead > forecast.negligible and upside >= _CLEAR_ODDS * downside
    return bool(better or (safer and lead > 0))


def allowed(forecast: FittedForecast, points: Floats) -> Floats:
    """The points that are not forbidden."""
    grid = forecast.grid
    levels = dict(zip(grid.names, grid.levels, strict=True))
    return np.asarray(points[~forecast.evidence.forbidden.mask(levels, points)])


def candidates(forecast: FittedForecast, seed: int) -> Floats:
    """Every allowed setting on the levels, or a sample of them, and the best runs."""
    grid = forecast.grid
    sizes = [grid.sizes[at] for at in grid.control]
    if math.prod(sizes) <= _MOST_CANDIDATES:
        places = np.indices(sizes).reshape(len(sizes), -1).T
    else:
        places = np.random.default_rng(seed).integers(sizes, size=(_MOST_CANDIDATES, len(sizes)))
    points = np.full((len(places), len(grid.names)), np.nan)
    points[:, grid.control] = places
    return np.vstack(
        [allowed(forecast, points), forecast.points(forecast.evidence.ranked_runs[:_FINALISTS])]
    )


def neighbours(forecast: FittedForecast, point: Floats) -> Floats:
    """The point with one factor at each of its levels in turn."""
    grid = forecast.grid
    factors = np.repeat(grid.control, [grid.sizes[at] for at in grid.control])
    points = np.tile(point, (len(factors), 1))
    places = np.concatenate([np.arange(grid.sizes[at]) for at in grid.control])
    points[np.arange(len(factors)), factors] = places
    return points


def _climbed(forecast: FittedForecast, point: Floats) -> Floats:
    reached = forecast.expected(point[None])[SCORE][0]
    for _ in range(2 * len(point)):  # Each factor may change twice, which bounds the time.
        points = np.vstack([point, allowed(forecast, neighbours(forecast, point))])
        scores = forecast.expected(points)[SCORE]
        if scores.max() <= reached:
            break
        point, reached = points[scores.argmax()], scores.max()
    return point


def tuned(forecast: FittedForecast, settings: Sequence[Setting]) -> list[Setting]:
    """The best of the settings in which one factor lies between two levels, to hit the target."""
    grid, criterion = forecast.grid, forecast.criterion
    points = forecast.points(settings)
    found: list[Setting] = []
    for factor in grid.control:
        if not grid.numeric[factor]:
            continue
        levels = grid.levels[factor]
        steps = _STEPS_PER_GAP if forecast.evidence.fresh else 1
        places = np.linspace(0, len(levels) - 1, steps * (len(levels) - 1) + 1)
        lines = np.repeat(points, len(places), axis=0)
        lines[:, factor] = np.tile(places, len(points))
        misses = forecast.expected(lines)[criterion.level].reshape(-1, len(places))
        misses -= criterion.response.target or 0.0
        for row, step in np.argwhere(misses[:, :-1] * misses[:, 1:] < 0).tolist():
            within = misses[row, step] / (misses[row, step] - misses[row, step + 1])
            low = step // steps
            share = places[step] - low + within / steps
            level = level_between(levels, levels[low], levels[low + 1], float(share))
            found.append({**settings[row], grid.names[factor]: level})
    found = [setting for setting in found if setting not in forecast.evidence.forbidden]
    if not found:
        return []
    order = np.argsort(-forecast.expected_scores(found), kind="stable")
    return [found[at] for at in order[:_FINALISTS]]
