"""Local search over continuous inputs, by SciPy's constrained solvers."""

from typing import Any

import numpy as np

from robustline.doe.ratios import Floats
from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.scores import Score, rank
from robustline.optimize.expressions.grammar import Call, walk
from robustline.optimize.spaces.space import replaced

_KINKS = ("abs", "min", "max", "worst", "lowest", "highest")
_DIFFERENCE_STEP = 1e-5
_INSIDE = 1e-8
_WALL = 1e3
_MOST_FOR_MODELS = 20


def refine(scorer: Scorer, start: Score) -> Score:
    """Improve a score's continuous inputs.

    Gradients (SLSQP) serve where evaluations are cheap and free of noise. Otherwise, and at the
    kinks of an expression, quadratic models (COBYQA) need far fewer evaluations.
    """
    if not scorer.problem.space.intervals or start.failed:
        return start
    effort = scorer.effort
    cube = _UnitCubeProblem(scorer, start)
    nodes = (node for root in scorer.problem.nodes for node in walk(root))
    kinked = any(isinstance(node, Call) and node.function in _KINKS for node in nodes)
    few = len(cube.intervals) <= _MOST_FOR_MODELS
    smooth = not effort.random and (effort.seconds is not None or not few)
    if smooth:
        cube.follow_gradients()
    leading = scorer.best is None or cube.best.rank <= scorer.best.rank
    if few and (not smooth or (kinked and leading)):
        cube.fit_models(resolution=1e-3 if effort.random else 1e-6)
    return cube.best


class _UnitCubeProblem:
    """Shows a solver the loss and the excesses on the unit cube, and keeps the best score met."""

    def __init__(self, scorer: Scorer, start: Score) -> None:
        self.scorer, self.best, self.start = scorer, start, start
        self.intervals = scorer.problem.space.intervals
        losses = [leader.values[0] for leader in scorer.standings.leaders] or [0.0]
        self.unit = float(np.ptp(losses)) or abs(start.values[0]) or 1.0

    def _values(self, points: Floats) -> Floats:
        scores = self.scorer(self._candidate(point) for point in points)
        self.best = min([self.best, *scores], key=rank)
        values = np.array([[score.values[0], *score.excesses] for score in scores])
        values[:, 0] = (values[:, 0] - self.start.values[0]) / self.unit
        # Solvers stop on a bound, where rounding would decide whether it holds.
        values[:, 1:] += _INSIDE
        return np.where(np.isfinite(values), values, _WALL)

    def _candidate(self, point: Floats) -> tuple[Any, ...]:
        shares = zip(self.intervals.items(), point.tolist(), strict=True)
        base = self.best.candidate
        changes = {k: item.at(u) for (k, item), u in shares if abs(u - item.share(base[k])) > 1e-14}
        return replaced(base, changes)

    def _slopes(self, point: Floats) -> Floats:
        steps = _DIFFERENCE_STEP * np.eye(len(point))
        above, below = np.minimum(point + steps, 1.0), np.maximum(point - steps, 0.0)
        higher, lower = np.split(self._values(np.vstack([above, below])), 2)
        # SciPy's SLSQP misreads a gradient whose items are not adjacent in memory.
        return np.ascontiguousarray((higher - lower).T / (above - below).diagonal())

    def follow_gradients(self) -> None:
        """Run SLSQP from the best point, with each gradient's points in one batch."""
        self._minimize("SLSQP", {"ftol": 1e-11, "maxiter": 100}, gradients=True)

    def fit_models(self, resolution: float) -> None:
        """Run COBYQA from the best point, until its steps are as short as `resolution`."""
        options = {"initial_tr_radius": 0.1, "final_tr_radius": resolution}
        self._minimize("COBYQA", options | {"maxfev": 100 * len(self.intervals)}, gradients=False)

    def _minimize(self, method: Any, options: Any, *, gradients: bool) -> None:
        from scipy.optimize import minimize

        slack: Any = {"type": "ineq", "fun": lambda u: -self._values(u[None])[0, 1:]}
        if gradients:
            slack["jac"] = lambda u: -self._slopes(u)[1:]
        minimize(
            lambda u: float(self._values(u[None])[0, 0]),
            np.array([item.share(self.best.candidate[k]) for k, item in self.intervals.items()]),
            method=method,
            jac=(lambda u: self._slopes(u)[0]) if gradients else None,
            bounds=[(0.0, 1.0)] * len(self.intervals),
            constraints=[slack] if self.start.excesses.size else [],
            options=options,
        )
