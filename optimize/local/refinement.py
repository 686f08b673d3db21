"""Local search over continuous inputs, by SciPy's constrained solvers."""

from typing import Any

import numpy as np

from robustline.doe.ratios import Floats
from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.scores import Score, rank
from robustline.optimize.expressions.grammar import Call, walk
from robustline.optimize.spaces.space import Candidate, replaced

# Functions that make an expression's gradient jump.
_KINKS = ("abs", "min", "max", "worst", "lowest", "highest")
# Near the cube root of a float's precision, where a central difference has its least error.
_DIFFERENCE_STEP = 1e-5
# Solvers stop on a bound, where rounding would decide whether it holds. This keeps them inside.
_SAFETY_MARGIN = 1e-8
# A solver cannot take infinity, so a failed candidate gets this. Other values are of order 1.
_FAILURE_PENALTY = 1e3
# A smaller change comes from rounding on the way to the unit cube and back, and is no new value.
_SAME_SHARE = 1e-14
# COBYQA's own work grows quickly with the number of inputs.
_MOST_INPUTS_FOR_MODELS = 20
_MODEL_EVALUATIONS_PER_INPUT = 100
# COBYQA's steps, as shares of each range. Under noise, very short ones would only follow the noise.
_SHORTEST_FIRST_STEP = 0.01
_LAST_STEP = 1e-6
_LAST_STEP_UNDER_NOISE = 1e-3
# The tolerance is tight because the loss changes very little near a smooth optimum.
_SLSQP_OPTIONS = {"ftol": 1e-11, "maxiter": 100}


def refine(scorer: Scorer, start: Score, first_step: float = 0.0) -> Score:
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
    few = len(cube.intervals) <= _MOST_INPUTS_FOR_MODELS
    smooth = not effort.random and (effort.seconds is not None or not few)
    if smooth:
        cube.follow_gradients()
    leading = scorer.best is None or cube.best.rank <= scorer.best.rank
    if few and (not smooth or (kinked and leading)):
        cube.fit_models(
            max(first_step, _SHORTEST_FIRST_STEP),
            _LAST_STEP_UNDER_NOISE if effort.random else _LAST_STEP,
        )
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
        values[:, 1:] += _SAFETY_MARGIN
        return np.where(np.isfinite(values), values, _FAILURE_PENALTY)

    def _candidate(self, point: Floats) -> Candidate:
        base = self.best.candidate
        changes = {}
        for (index, interval), share in zip(self.intervals.items(), point.tolist(), strict=True):
            if abs(share - interval.share(base[index])) > _SAME_SHARE:
                changes[index] = interval.at(share)
        return replaced(base, changes)

    def _slopes(self, point: Floats) -> Floats:
        steps = _DIFFERENCE_STEP * np.eye(len(point))
        above, below = np.minimum(point + steps, 1.0), np.maximum(point - steps, 0.0)
        higher, lower = np.split(self._values(np.vstack([above, below])), 2)
        # SciPy's SLSQP misreads a gradient whose items are not adjacent in memory.
        return np.ascontiguousarray((higher - lower).T / (above - below).diagonal())

    def follow_gradients(self) -> None:
        """Run SLSQP from the best point, with each gradient's points in one batch."""
        self._minimize("SLSQP", _SLSQP_OPTIONS, gradients=True)

    def fit_models(self, first_step: float, resolution: float) -> None:
        """Run COBYQA from the best point, until its steps are as short as `resolution`."""
        options = {
            "initial_tr_radius": first_step,
            "final_tr_radius": resolution,
            "maxfev": _MODEL_EVALUATIONS_PER_INPUT * len(self.intervals),
        }
        self._minimize("COBYQA", options, gradients=False)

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
