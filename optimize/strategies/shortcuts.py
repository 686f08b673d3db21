"""A model's own way to an answer, such as a closed form or a shortest path."""

import re
from itertools import islice

from robustline.models import Shortcut
from robustline.optimize.engine.state import SearchState
from robustline.optimize.local.climbing import MOST_NEIGHBOURS
from robustline.optimize.spaces.space import Candidate
from robustline.optimize.strategies.strategy import Strategy

# The answer is proven. Its neighbours are evaluated only to have runners-up to report.
_RUNNERS_UP_SHARE = 0.05


def offered(state: SearchState) -> list[Strategy]:
    """A strategy for each answer that the model has for this problem."""
    return [_strategy(shortcut, answer) for shortcut, answer in state.shortcuts]


def _strategy(shortcut: Shortcut, answer: Candidate) -> Strategy:
    def search(state: SearchState) -> bool:
        scorer = state.begin(state.plain)
        proven = scorer.one(answer).feasible and shortcut.proven
        state.converged = True  # No budget ended it.
        if proven:
            count = min(
                MOST_NEIGHBOURS, state.budget.affords(scorer.effort.seconds, _RUNNERS_UP_SHARE)
            )
            with state.budget.at_most(count):
                scorer(islice(state.space.neighbours(answer), count))
        return proven

    def suits(state: SearchState) -> bool:
        # The best of all candidates is also the best feasible one, if it is feasible.
        return shortcut.proven and state.plain.one(answer).feasible

    def summary(state: SearchState) -> str:
        claim = "is the best of all candidates" if shortcut.proven else "need not be the best"
        return f"The model has its own method ({shortcut.name}), whose answer {claim}."

    name = re.sub(r"\W+", "_", shortcut.name)
    return Strategy(name=name, search=search, summary=summary, suits=suits, polish=False)
