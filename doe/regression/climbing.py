"""Finding the setting with the highest score in a region."""

import math
from collections.abc import Callable

import numpy as np

from robustline.doe.errors import DesignError
from robustline.doe.factors import Level
from robustline.doe.ratios import Floats
from robustline.doe.regression.region import Region
from robustline.doe.regression.variables import Points

Scoring = Callable[[Points], Floats]

# Up to this many combinations of levels are all scored.
_MOST_LISTED = 2**17
_SAMPLE = 4_000
_POPULATION = 60
_GENERATIONS = 500
# Scores that differ by this share of their spread over the region are equal.
_TIE = 1e-11
# Worse than any scaled score, and still finite in the evolution's sums.
_OUTSIDE = 1e100


def best_setting(region: Region, score: Scoring, seed: int = 0) -> dict[str, Level]:
    """The setting with the highest score.

    Combinations of levels are all scored, unless they are very many. Ranges are searched by
    differential evolution, which copes with several peaks and with the kinks of a desirability.
    """
    if not region.names:
        return {}
    found = []
    for piece in region.pieces():
        cube = _UnitCube(piece, score)
        place = cube.search(np.random.default_rng(seed))
        found.append((cube.scores(place[None])[0], cube.points(place[None])))
    highest, points = max(found, key=lambda pair: pair[0], default=(-math.inf, {}))
    if highest == -math.inf:
        raise DesignError("No setting lies in the region that was tried for every response.")
    return {name: values.tolist()[0] for name, values in points.items()}


class _UnitCube:
    """A region with each factor running from 0 to 1, which makes the search free of units."""

    def __init__(self, region: Region, score: Scoring) -> None:
        self.region, self.score = region, score
        # The places worth trying exactly: the ends of a range, and each level.
        self.stops = [np.array([0.0, 1.0]) for _ in region.ranges]
        self.stops += [(np.arange(len(own)) + 0.5) / len(own) for own in region.choices.values()]

    def points(self, places: Floats) -> Points:
        region, points = self.region, {}
        for name, shares in zip(region.names, places.T, strict=True):
            if name in region.ranges:
                low, high = region.ranges[name]
                points[name] = low * (1 - shares) + high * shares
            else:
                levels = np.array(region.choices[name], dtype=object)
                points[name] = levels[np.minimum(shares * len(levels), len(levels) - 1).astype(int)]
        for ellipsoid in region.ellipsoids:
            reach = ellipsoid.reach(points)
            for name, centre in zip(ellipsoid.names, ellipsoid.centre, strict=True):
                if name in region.ranges:
                    pulled_in = centre + (points[name] - centre) / np.maximum(reach, 1.0)
                    points[name] = np.where(reach > 1, pulled_in, points[name])
        return points

    def scores(self, places: Floats) -> Floats:
        points = self.points(places)
        return np.where(self.region.contains(points), self.score(points), -math.inf)

    def search(self, rng: np.random.Generator) -> Floats:
        few = math.prod(len(stops) for stops in self.stops) <= _MOST_LISTED
        if few and not self.region.ranges:
            grid = np.meshgrid(*self.stops, indexing="ij")
            places = np.column_stack([axis.ravel() for axis in grid])
            return np.asarray(places[self.scores(places).argmax()])
        # The corners are sampled too, as a saddle has its peaks there.
        corners = np.column_stack([rng.choice(stops, _SAMPLE) for stops in self.stops])
        places = np.vstack([np.unique(corners, axis=0), rng.random((_SAMPLE, len(self.stops)))])
        scores = self.scores(places)
        finite = scores[np.isfinite(scores)]
        if not len(finite) or np.ptp(finite) == 0:
            return np.asarray(places[scores.argmax()])
        starts = places[np.argsort(-scores, kind="stable")[:_POPULATION]]
        spread = float(np.ptp(finite))
        evolved = self._evolve(starts, float(finite.max()), spread, rng)
        return self._snap(evolved, _TIE * spread)

    def _evolve(
        self, starts: Floats, top: float, spread: float, rng: np.random.Generator
    ) -> Floats:
        from scipy.optimize import Bounds, differential_evolution

        def cost(columns: Floats) -> Floats:
            return np.minimum((top - self.scores(columns.T)) / spread, _OUTSIDE)

        found = differential_evolution(
            cost,  # type: ignore[arg-type]  # The stubs lack the vectorised form.
            Bounds(np.zeros(len(self.stops)), np.ones(len(self.stops))),
            strategy="randtobest1bin",
            init=starts,
            maxiter=_GENERATIONS,
            recombination=0.9,
            tol=0,
            atol=_TIE,
            polish=False,
            updating="deferred",
            vectorized=True,
            rng=rng,
        )
        return np.asarray(found.x)

    def _snap(self, place: Floats, tie: float) -> Floats:
        """Move one factor at a time to a level or an end, which the evolution only nears."""
        best, rising = self.scores(place[None])[0], True
        while rising:
            before = best
            for axis, stops in enumerate(self.stops):
                moves = np.tile(place, (len(stops), 1))
                moves[:, axis] = stops
                scores = self.scores(moves)
                if scores.max() >= best:
                    place, best = moves[scores.argmax()], scores.max()
            rising = best > before + tie
        return place
