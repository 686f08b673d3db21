"""Optuna to find the right region, then local search, which is better at the last steps."""

from robustline.optimize.budget import DEFAULT_TRIALS
from robustline.optimize.local.climbing import escape, improve, widen_front
from robustline.optimize.run import Run
from robustline.optimize.strategies import tpe
from robustline.optimize.strategies.strategy import Strategy

_SAMPLED_SHARE = 0.5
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
    scorer = run.begin(run.plain)
    with run.budget.at_most(total):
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


STRATEGY = Strategy(name="optuna_refined", search=_search, summary=_summary, suits=lambda run: True)
