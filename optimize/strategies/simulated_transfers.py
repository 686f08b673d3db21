"""The part of `transfers` that simulates, where the length of a run can be set."""

import math
from contextlib import AbstractContextManager

from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.scores import Score, rank
from robustline.optimize.engine.state import SearchState
from robustline.optimize.local.balancing import Balancing, round_size
from robustline.optimize.local.climbing import improve
from robustline.optimize.local.correction import approximation_error
from robustline.optimize.local.marginal_gains import MarginalGains
from robustline.optimize.local.plain import try_plain_candidates
from robustline.optimize.local.relaxation import Relaxation
from robustline.optimize.local.rounding import Rounding, better_rounding, roundings
from robustline.optimize.spaces.space import Candidate

# Shares of the budget. A short line needs less for balancing, and ends with a local search.
_PLAIN_SHARE = 0.1
_BALANCING_SHARE = 0.55
_SHORT_BALANCING_SHARE = 0.15
_LOCAL_SHARE = 0.25
_COMPARISON_SHARE = 0.05
# Of a limit in trials. With the approximation's share, some are left for the comparison.
_BALANCING_TRIALS_SHARE = 0.5
# With more coordinates than this, runs that are long enough to judge single moves cost too much.
_SHORT_LINE = 12
_LOCAL_CANDIDATES = 150
_PLAIN_CANDIDATES = 100
# Rounds on new random numbers, from a plain candidate or from the approximation's optimum.
_ROUNDS = 20
# The last of them are made with the coarse inputs fixed, if there are any.
_ROUNDED_ROUNDS = 9
# Those rounds are shorter, since they are made for each of about this many roundings.
_ROUNDINGS = 3
_WIDE_REACH = 0.3
_NARROW_REACH = 0.2
# Corrections of the approximation, each followed by some rounds on it.
_CORRECTIONS = 4
_CORRECTED_ROUNDS = 20
_CORRECTED_REACH = 0.05
# The search has not converged if its last rounds gained more than this share of the objective.
_NOTABLE_GAIN = 0.005


def can_simulate(state: SearchState, near: Candidate) -> bool:
    """Whether the model's method is a simulation whose length can be set."""
    return state.simulation("search", near, state.budget.planned_seconds) is not None


def planned_seconds(state: SearchState, near: Candidate) -> float | None:
    """The budget's time or, on a line that is too long for that, the time of the shortest runs."""
    shortest = state.simulation(
        "short runs", near, 0.0, probing=True, seeds=state.plain.stage.seeds
    )
    if shortest is None:
        return None
    count = _ROUNDS * round_size(Relaxation(state.space), noisy=True)
    runs = min(count, state.budget.trials or count)
    return max(state.budget.planned_seconds, runs * (shortest.effort_near([near]).seconds or 0))


def search(state: SearchState, starts: list[Candidate], approximate: Scorer | None) -> None:
    """Balance on short runs, and compare the results with the plain candidates on a long one."""
    start = (
        approximate.best.candidate if approximate and approximate.best else _plain(state, starts)
    )
    relaxation = Relaxation(state.space)
    is_short = len(relaxation.whole) <= _SHORT_LINE
    share = _SHORT_BALANCING_SHARE if is_short else _BALANCING_SHARE
    first = _Path(state, relaxation, start, _NARROW_REACH if approximate else _WIDE_REACH)
    paths = [first]
    with _limited(state, _BALANCING_TRIALS_SHARE):
        if approximate and state.space.intervals:
            first.correct(approximate, share)
        else:
            first.balance(_ROUNDS - _ROUNDED_ROUNDS, share)
            if rounded := first.rounded():
                paths = rounded
                _balance_rounded(state, paths, share / _ROUNDINGS)
            else:
                first.balance(_ROUNDED_ROUNDS, share)
    path = _best(state, [path for path in paths if path.gains] or [first])
    earlier, last = path.points[2 * (len(path.points) - 1) // 3], path.points[-1]
    rivals = [last, earlier, start, *filter(None, [state.plain_winner]), *state.starts]
    if path is not first:
        rivals.append(first.points[-1])
    share, count = (
        (_LOCAL_SHARE, _LOCAL_CANDIDATES) if is_short else (_COMPARISON_SHARE, len(rivals))
    )
    scorer = state.begin(_runs(state, "long runs", last, share, count, probing=False))
    state.converged = False
    with state.budget.overtime():
        scores = scorer(rivals)
    gains = path.gains
    if gains and not scores[0].failed:
        gained = gains.priced_loss(scores[1]) - gains.priced_loss(scores[0])
        enough = len(path.points) > _CORRECTIONS
        state.converged = enough and gained <= _NOTABLE_GAIN * abs(scores[0].values[0])
    if not is_short:
        state.marginal_gains = gains
        return
    with state.budget.at_most(count):
        best = min(scores, key=gains.merit if gains else rank)
        if gains and best.excesses.size and not best.failed:
            scores += scorer([gains.onto_bounds(best, 0 * best.excesses)])
        improve(scorer, min(scores, key=rank).candidate, state.rng, scale=0.0)
        state.converged = True


class _Path:
    """The points that balancing has reached. The budget may end it at any evaluation."""

    def __init__(
        self, state: SearchState, relaxation: Relaxation, start: Candidate, reach: float
    ) -> None:
        self._state, self._relaxation = state, relaxation
        self._balancing = Balancing(relaxation, start, reach)
        self._round_size = round_size(relaxation, noisy=True)
        self.points = [start]
        self.gains: MarginalGains | None = None

    @property
    def _later_half(self) -> int:
        return math.ceil(self._balancing.rounds / 2)

    def balance(self, rounds: int, share: float) -> None:
        """Follow the simulated slopes, with new random numbers in each round.

        Args:
            share: Of the time, for a path of the usual number of rounds.
        """
        balancing, count = self._balancing, _ROUNDS * self._round_size
        for _ in range(rounds):
            balancing.advance(_runs(self._state, "short runs", self.points[-1], share, count))
            self.points.append(balancing.candidate(self._later_half))
            self.gains = balancing.gains(self._later_half)

    def rounded(self) -> list["_Path"]:
        """A new path for each way to fix the coarse inputs."""
        ways = roundings(self._balancing.point(self._later_half), self.gains) if self.gains else []
        return [self._from(way) for way in ways]

    def rounded_better(self, share: float) -> "_Path | None":
        """A new path from this rounded one's end, if other coarse values promise more."""
        state, end = self._state, self.points[-1]
        if not self.gains:
            return None
        scorer = _runs(state, "short runs", end, share, _ROUNDS * self._round_size)
        way = better_rounding(scorer, Relaxation(state.space), end, self.gains)
        return self._from(way) if way else None

    def _from(self, rounding: Rounding) -> "_Path":
        part, point = rounding
        start = part.candidate(self.points[-1], part.rounded(point))
        return _Path(self._state, part, start, _WIDE_REACH)

    def end_loss(self, score: Score) -> float:
        """With the price of what it misses. Slack earns nothing, as the rounds could not use it."""
        if score.failed or not self.gains:
            return math.inf
        return float(score.values[0] + self.gains.prices @ score.excesses.clip(min=0))

    def correct(self, approximate: Scorer, share: float) -> None:
        """Balance on the approximation, corrected by simulations.

        Simulated slopes of continuous inputs are too noisy to follow by themselves.
        """
        pairs, count = [], _CORRECTIONS * self._round_size
        for _ in range(_CORRECTIONS):
            balancing = Balancing(self._relaxation, self.points[-1], _CORRECTED_REACH)
            simulated = _runs(self._state, "correction", self.points[-1], share / 2, count)
            true, claimed = (balancing.slopes(one, noisy=True) for one in (simulated, approximate))
            if true is None or claimed is None:
                return
            pairs.append((true, claimed))
            error = approximation_error(pairs, self._relaxation.whole)
            rounds = self._state.budget.affords(approximate.effort.seconds, share / 2) // count
            for _ in range(min(max(rounds, 1), _CORRECTED_ROUNDS)):
                balancing.advance(approximate, error)
            self.points.append(balancing.candidate(2))
            self.gains = balancing.gains(2)


def _balance_rounded(state: SearchState, paths: list[_Path], share: float) -> None:
    """Balance each path, and then add one near the best. The budget may end this at any time."""
    for path in paths * _ROUNDED_ROUNDS:  # In turn, so that they end at the same length.
        path.balance(1, share)
    paths[:] = [_best(state, paths)]
    if other := paths[0].rounded_better(share * _ROUNDINGS):
        paths.append(other)
        other.balance(_ROUNDED_ROUNDS, share)


def _best(state: SearchState, paths: list[_Path]) -> _Path:
    if len(paths) == 1:
        return paths[0]
    ends = [path.points[-1] for path in paths]
    scorer = _runs(state, "long runs", ends[0], _COMPARISON_SHARE / 2, len(ends), probing=False)
    with state.budget.overtime():
        scores = scorer(ends)
    losses = [path.end_loss(score) for path, score in zip(paths, scores, strict=True)]
    return paths[losses.index(min(losses))]


def _plain(state: SearchState, starts: list[Candidate]) -> Candidate:
    """Without an approximation, the best plain candidate comes from short runs."""
    scorer = state.begin(_runs(state, "even settings", starts[0], _PLAIN_SHARE, _PLAIN_CANDIDATES))
    with _limited(state, _PLAIN_SHARE):
        scorer(starts)
        try_plain_candidates(scorer, state.rng)
    state.plain_winner = scorer.best.candidate if scorer.best else None
    return state.plain_winner or starts[0]


def _limited(state: SearchState, share: float) -> AbstractContextManager[None]:
    return state.budget.at_most(share * (state.budget.trials or math.inf) + 1)


def _runs(
    state: SearchState,
    name: str,
    near: Candidate,
    share: float,
    count: int,
    *,
    probing: bool = True,
) -> Scorer:
    """A scorer on new random numbers, of which `count` candidates take a share of the time."""
    speedup = state.plain.batch_speedup(state.plain.effort_near([near]))
    seconds = share * state.budget.planned_seconds * speedup / count
    return state.simulation(name, near, seconds, probing=probing) or state.plain
