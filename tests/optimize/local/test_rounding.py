"""Machines and places together, on a simulator whose optimum is known by enumeration."""

import itertools

import numpy as np
import pytest

from robustline.models import Description, Evaluation, Evaluator
from robustline.optimize import search

LOADS = np.array([3.0, 6.5, 12.5])
STOPS = np.random.default_rng(2).uniform(0.3, 1.5, 12)
VARY = {
    "machines": {"from": 1, "to": 5, "size": 3},
    "places": {"from": 0, "to": 30, "size": 12},
}


def wait(machines, places):
    return (LOADS / machines).sum() + (STOPS / (np.array(places) + 1)).sum()


class Simulator(Evaluator):
    """Its error falls with the length of a run, which a search may set."""

    advisor = property(lambda self: self)

    def sizes(self, setting):
        return {}

    def surrogate(self, setting):
        return None

    def screening(self, setting, seconds):
        return {"length": max(1, round(1000 * seconds))}

    def accurate(self, setting, precision):
        return {}

    def shortcuts(self, setting, measure, *, maximize, free):
        return ()

    def describe(self, setting):
        inputs = {"machines": (1, 1, 2), "places": (3,) * 12, "length": 100, **setting}
        return Description(inputs=inputs, random=True, seconds=inputs["length"] / 1000)

    def evaluate(self, settings, *, seed, measures=None):
        noise = np.random.default_rng(seed).normal(0, 0.05, 10)
        inputs = [self.describe(setting).inputs for setting in settings]
        waits = [
            wait(one["machines"], one["places"]) * (1 + noise / one["length"] ** 0.5)
            for one in inputs
        ]
        return [
            Evaluation(
                measures={"wait": float(own.mean())},
                replications={"wait": tuple(own)},
                method="simulation",
            )
            for own in waits
        ]


def least_cost(limit):
    """For given machines, adding each place where it helps most is optimal."""
    costs = []
    for machines in itertools.product(range(1, 6), repeat=3):
        places = np.zeros(12)
        while wait(machines, places) > limit and places.sum() < 200:
            places[(STOPS / (places + 1) / (places + 2)).argmax()] += 1
        if wait(machines, places) <= limit:
            costs.append(sum(machines) + 0.03 * places.sum())
    return min(costs)


@pytest.mark.parametrize("limit", [8.0, 9.0, 10.5, 12.0, 14.0])
def test_the_places_suit_the_whole_numbers_of_machines(limit):
    """The current setting is cheap and far from the limit, which no price of places can mend."""
    options = {"minimize": "sum(machines) + 0.03*sum(places)", "subject_to": [f"wait <= {limit}"]}
    found = search(Simulator(), vary=VARY, **options)
    assert found.strategy == "transfers"
    assert wait(**found.best) <= limit
    assert found.objective == pytest.approx(least_cost(limit), rel=0.01)
