"""Settings as points, and the columns of main effects and interactions at those points."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import combinations, product

import numpy as np

from robustline.doe.advice.tabulated import Curve, Stops
from robustline.doe.analysis.coding import Setting, are_numbers
from robustline.doe.factors import Level
from robustline.doe.ratios import Floats

# Interactions are added, for the strongest factors first, while they take no more columns.
_MOST_INTERACTION_COLUMNS = 500


class LevelGrid:
    """The factors with their levels, in an order that does not depend on the sheet's.

    A point has one number per factor: the place of its level, from 0. A number between two levels
    has a place in between, and a factor that is averaged over has NaN.
    """

    def __init__(self, levels: Mapping[str, Sequence[Level]], blocks: Collection[str]) -> None:
        self.names = sorted(levels)
        self.numeric = [are_numbers(levels[name]) and name not in blocks for name in self.names]
        self.levels = [
            sorted(levels[name], key=float if numeric else str)
            for name, numeric in zip(self.names, self.numeric, strict=True)
        ]
        self.sizes = [len(own) for own in self.levels]
        self.control = [at for at, name in enumerate(self.names) if name not in blocks]
        self._places = [{level: at for at, level in enumerate(own)} for own in self.levels]

    def points(self, settings: Iterable[Setting]) -> Floats:
        factors = list(enumerate(self.names))
        rows = [[self._place(at, one.get(name)) for at, name in factors] for one in settings]
        return np.array(rows, float).reshape(-1, len(factors))

    def places(self, stops: Stops) -> dict[int, Floats]:
        """By the number of each control factor, the places of its stops."""
        return {
            at: np.array([self._place(at, stop) for stop in stops[self.names[at]]], float)
            for at in self.control
        }

    def setting(self, point: Floats) -> dict[str, Level]:
        """The control factors' levels at a point that lies on levels."""
        return {self.names[at]: self.levels[at][int(point[at])] for at in self.control}

    def pairs(self, interactions: Iterable[Sequence[str]]) -> list[tuple[int, int]]:
        """The interactions between its factors, each as their two numbers in rising order."""
        known = [pair for pair in interactions if set(pair) <= set(self.names)]
        numbered = (sorted(map(self.names.index, pair)) for pair in known)
        return [(one, other) for one, other in numbered]

    def _place(self, factor: int, level: Level | None) -> float:
        if level in self._places[factor]:
            return self._places[factor][level]
        if level is None or isinstance(level, str) or not self.numeric[factor]:
            return np.nan
        values = np.array(self.levels[factor], float)
        return float(np.interp(level, values, np.arange(len(values))))


class EffectColumns:
    """Orthonormal contrasts for each main effect, and their products for each interaction.

    Attributes:
        terms: Each as the numbers of its one or two factors, main effects first.
        term_of: For each column, the number of its term.
        bends: For each column, how often it turns along numeric levels: 0 for a straight line.
        is_bulge: Marks the last columns, which let a curve leave the line between two levels.
    """

    def __init__(
        self, grid: LevelGrid, wanted: Sequence[tuple[int, int]], strength: Sequence[float]
    ) -> None:
        self.grid = grid
        self._contrasts = [_cosines(size) for size in grid.sizes]
        pairs = _affordable_pairs(grid, wanted, strength)
        self.terms: list[tuple[int, ...]] = [*((at,) for at in range(len(grid.names))), *pairs]
        bends = [
            np.arange(size - 1) if numeric else np.zeros(size - 1, int)
            for size, numeric in zip(grid.sizes, grid.numeric, strict=True)
        ]
        bends += [np.add.outer(bends[one], bends[other]).ravel() for one, other in pairs]
        term_of = np.repeat(np.arange(len(bends)), [len(own) for own in bends])
        gaps = [
            size - 1 if numeric else 0
            for size, numeric in zip(grid.sizes, grid.numeric, strict=True)
        ]
        self._gap_factors = np.repeat(np.arange(len(gaps)), gaps)
        self._gap_starts = np.concatenate([np.arange(count) for count in gaps])
        self.term_of = np.concatenate([term_of, self._gap_factors])
        self.bends = np.concatenate([*bends, np.zeros(sum(gaps), int)])
        self.is_bulge = np.arange(len(self.term_of)) >= len(term_of)

    def at(self, points: Floats) -> Floats:
        """One row per point."""
        mains = [self._main(factor, places) for factor, places in enumerate(points.T)]
        products = [
            (mains[one][:, :, None] * mains[other][:, None, :]).reshape(len(points), -1)
            for one, other in self.terms[len(mains) :]
        ]
        bulges = _bulges(points[:, self._gap_factors], self._gap_starts)
        return np.hstack([*mains, *products, bulges])

    def products(self, places: Mapping[int, Floats]) -> dict[int, tuple[Curve, ...]]:
        """The columns of `at` by their numbers, less those of the factors that have no places."""
        names = self.grid.names
        mains = {
            factor: [Curve(names[factor], values) for values in self._main(factor, own).T]
            for factor, own in places.items()
        }
        found: dict[int, tuple[Curve, ...]] = {}
        for number, term in enumerate(self.terms):
            if set(term) <= places.keys():
                columns = np.flatnonzero((self.term_of == number) & ~self.is_bulge).tolist()
                found.update(zip(columns, product(*map(mains.__getitem__, term)), strict=True))
        bulges, factors = np.flatnonzero(self.is_bulge).tolist(), self._gap_factors.tolist()
        for column, factor, start in zip(bulges, factors, self._gap_starts, strict=True):
            if factor in places:
                found[column] = (Curve(names[factor], _bulges(places[factor], start)),)
        return found

    def _main(self, factor: int, places: Floats) -> Floats:
        contrasts, averaged = self._contrasts[factor], np.isnan(places)
        places = np.where(averaged, 0, places)
        lower = np.minimum(places.astype(int), len(contrasts) - 2)
        share = (places - lower)[:, None]
        rows = (1 - share) * contrasts[lower] + share * contrasts[lower + 1]
        return np.where(averaged[:, None], 0.0, rows)


def _bulges(places: Floats, starts: np.ndarray) -> Floats:
    """1 halfway through the gap after a start, and 0 outside it."""
    shares = np.clip(np.nan_to_num(places) - starts, 0, 1)
    return np.asarray(4 * shares * (1 - shares))


def _cosines(levels: int) -> Floats:
    """On three levels these are the linear and the quadratic contrast."""
    angles = np.pi * np.outer(np.arange(levels) + 0.5, np.arange(1, levels)) / levels
    return np.asarray(np.sqrt(2 / levels) * np.cos(angles))


def _affordable_pairs(
    grid: LevelGrid, wanted: Sequence[tuple[int, int]], strength: Sequence[float]
) -> list[tuple[int, ...]]:
    others = [pair for pair in combinations(grid.control, 2) if pair not in wanted]
    others.sort(key=lambda pair: -strength[pair[0]] * strength[pair[1]])
    pairs: list[tuple[int, ...]] = list(wanted)
    room = _MOST_INTERACTION_COLUMNS
    for one, other in others:
        columns = (grid.sizes[one] - 1) * (grid.sizes[other] - 1)
        if columns <= room:
            pairs.append((one, other))
            room -= columns
    return sorted(pairs)
