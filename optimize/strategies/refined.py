"""Optuna to find the right region, then local search, which is better at the last steps."""

from robustline.optimize.engine.budget import DEFAULT_TRIALS
from robustline.optimize.engine.run import Run
from robustline.optimize.engine.scores import thin
from robustline.optimize.local.climbing import escape, improve, widen_front
from robustline.optimize.spaces.space import Candidate
from robustline.optimize.strategies import tpe
from robustline.optimize.strategies.strategy import Strategy

_SAMPLED_SHARE = 0.5
_SKETCH_SHARE = 0.2
_SKETCH_POINTS = 100
_MOST_STARTS = 6


def _trials(run: Run) -> tuple[int, int]:
    """The trials in all, and Optuna's part of them."""
    total = run.budget.affords(run.plain.effort.seconds)
    if len(run.problem.aims) > 1 and run.space.intervals:
        return (tpe.trials(run),) * 2
    return total, max(1, min(int(total * _SAMPLED_SHARE), run.budget.trials or DEFAULT_TRIALS))


def _summary(run: Run) -> str:
    total, sampled = _trials(run)
    rest = ", and a local search then refines the best" if total > sampled else ""
    return f"No special method fits, so Optuna samples up to {sampled:,} candidates{rest}."


def _search(run: Run) -> bool:
    total, sampled = _trials(run)
    sketch = _sketch_front(run) if len(run.problem.aims) > 1 and run.space.size else []
    scorer = run.begin(run.plain)
    with run.budget.at_most(total):
        scorer(sketch[: total - sampled])
        tpe.sample(run, sampled, time_share=_SAMPLED_SHARE if total > sampled else 1.0)
        if len(run.problem.aims) > 1:
            widen_front(scorer)
        else:
            starts = [leader.candidate for leader in scorer.standings.leaders[:_MOST_STARTS]]
            # Further starts cost a user's model more than they are likely to gain.
            for start in starts if scorer.effort.seconds else starts[:2]:
                improve(scorer, start, run.rng)
            escape(scorer, run.rng)
    return tpe.covered(run)


def _sketch_front(run: Run) -> list[Candidate]:
    """Candidates along the whole front: even allocations, improved on the model's approximation."""
    evens = run.space.even_allocations()
    if not (rough := run.surrogate(evens[-1])):
        return evens
    with run.budget.at_most(run.budget.affords(rough.effort.seconds, _SKETCH_SHARE)):
        run.begin(rough)(evens)
        widen_front(rough)
    return [score.candidate for score in thin(rough.standings.front, _SKETCH_POINTS)]


STRATEGY = Strategy(name="optuna_refined", search=_search, summary=_summary, suits=lambda run: True)
