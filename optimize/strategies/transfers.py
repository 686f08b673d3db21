"""For buffers: descent on a quick approximation, then transfers on ever longer simulations."""

from robustline.optimize.descent import descend, round_cost
from robustline.optimize.dimensions import Listed
from robustline.optimize.errors import SearchError
from robustline.optimize.lattice import Lattice
from robustline.optimize.local import improve
from robustline.optimize.run import Run
from robustline.optimize.scorer import Scorer
from robustline.optimize.scores import rank
from robustline.optimize.space import Candidate, replaced
from robustline.optimize.splits import Split
from robustline.optimize.strategies.strategy import Strategy

_APPROXIMATION_SHARE = 0.15
_SIMULATIONS = (
    ("short runs", 0.15, 8, 0.08),
    ("longer runs", 0.25, 5, 0.04),
    ("long runs", 0.45, 3, 0.02),
)
"""Each stage's name, its share of the budget, its number of rounds, and its first step."""


def _suits(run: Run) -> bool:
    vectors = (item for item in run.space.inputs.values() if isinstance(item, Split | tuple))
    whole = any(
        isinstance(item, Split) or all(isinstance(one, Listed) and one.ordered for one in item)
        for item in vectors
    )
    return whole and not run.space.intervals and len(run.problem.aims) == 1


def _summary(run: Run) -> str:
    if not _suits(run):
        raise SearchError(
            "Transfers take one objective, a split or a whole number at each station, and nothing "
            'continuous. Use "auto".'
        )
    effort = run.plain.effort
    rough = run.starts and run.surrogate(run.starts[0])
    return (
        "There are too many allocations to try them all, so the search "
        + ("follows the gradient of the model's approximation, and then " if rough else "")
        + "transfers units between pairs"
        + (", on common random numbers." if effort.random else ".")
    )


def _search(run: Run) -> bool:
    starts, share, scale = _starts(run), 1.0, 0.25
    if rough := run.surrogate((run.starts or starts)[0]):
        _climb(
            run,
            rough,
            starts,
            run.budget.affords(rough.effort.seconds, _APPROXIMATION_SHARE),
            scale,
        )
        if rough.best:
            starts, share, scale = (
                [rough.best.candidate, *run.starts],
                1 - _APPROXIMATION_SHARE,
                0.05,
            )
    if not _simulate(run, starts, scale):
        cost = run.plain.effort_near(starts[:1]).seconds
        _climb(run, run.plain, starts, run.budget.affords(cost, share), scale)
    return False


def _starts(run: Run) -> list[Candidate]:
    """Even splits of small and large totals, and the usual starts."""
    middle = (run.problem.examples or [run.space.diagonal(0.5)])[0]
    evens = [
        replaced(middle, {place: split})
        for place, item in enumerate(run.space.dimensions)
        if isinstance(item, Split)
        for split in item.even_splits()
    ]
    return [*run.starts, *(evens or (run.space.diagonal(k / 10) for k in range(11)))]


def _climb(run: Run, scorer: Scorer, starts: list[Candidate], count: int, scale: float) -> None:
    with run.budget.at_most(count):
        improve(scorer, min(run.begin(scorer)(starts), key=rank).candidate, run.rng, scale)


def _simulate(run: Run, starts: list[Candidate], first_scale: float) -> bool:
    """Descend on each stage's own random numbers. False if the run length is not ours to set."""
    per_round = round_cost(Lattice(run.space))
    for name, share, rounds, scale in _SIMULATIONS:
        count = rounds * per_round
        scorer = run.simulation(name, starts[0], share * run.budget.planned_seconds / count)
        if scorer is None:
            return name != _SIMULATIONS[0][0]
        run.journal.say(f"Transfers on {name}.")
        with run.budget.at_most(
            min(count + len(starts), (run.budget.trials or 10 * count) * share + 1)
        ):
            start = min(run.begin(scorer)(starts), key=rank)
            if len(run.space.dimensions) == 1:
                descend(scorer, start, run.rng, max(scale, first_scale))
            else:
                improve(scorer, start.candidate, run.rng, max(scale, first_scale))
        # Short runs can mislead, so earlier winners get another hearing.
        winners = [stage.best.candidate for stage in reversed(run.stages) if stage.best]
        starts, first_scale = [*winners, *run.starts] or starts, 0.0
    return True


STRATEGY = Strategy(name="transfers", search=_search, summary=_summary, suits=_suits)
