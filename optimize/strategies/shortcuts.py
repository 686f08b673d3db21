"""A model's own way to an answer, such as a closed form or a shortest path."""

import re
from itertools import islice

from robustline.models import Shortcut
from robustline.optimize.engine.run import Run
from robustline.optimize.local.climbing import MOST_NEIGHBOURS
from robustline.optimize.spaces.space import Candidate
from robustline.optimize.strategies.strategy import Strategy

_RUNNERS_UP_SHARE = 0.05


def offered(run: Run) -> list[Strategy]:
    """A strategy for each answer that the model has for this problem."""
    return [_strategy(shortcut, answer) for shortcut, answer in run.shortcuts]


def _strategy(shortcut: Shortcut, answer: Candidate) -> Strategy:
    def search(run: Run) -> bool:
        scorer = run.begin(run.plain)
        proven = scorer.one(answer).feasible and shortcut.proven
        if proven:
            count = min(
                MOST_NEIGHBOURS, run.budget.affords(scorer.effort.seconds, _RUNNERS_UP_SHARE)
            )
            with run.budget.at_most(count):
                scorer(islice(run.space.neighbours(answer), count))
        return proven

    def suits(run: Run) -> bool:
        # The best of all candidates is also the best feasible one, if it is feasible.
        return shortcut.proven and run.plain.one(answer).feasible

    def summary(run: Run) -> str:
        claim = "is the best of all candidates" if shortcut.proven else "need not be the best"
        return f"The model has its own method ({shortcut.name}), whose answer {claim}."

    name = re.sub(r"\W+", "_", shortcut.name)
    return Strategy(name=name, search=search, summary=summary, suits=suits, polish=False)
