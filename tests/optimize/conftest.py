import tomllib
from importlib.resources import files

import numpy as np
import pytest

from robustline.models import Description, Evaluation, Evaluator, find_model
from robustline.models.function import FunctionEvaluator
from robustline.optimize import search


class Recorded(FunctionEvaluator):
    """A user's function, with every request that it got."""

    def __init__(self, function, **options):
        super().__init__(function, **options)
        self.requests = []

    def evaluate(self, settings, *, seed, measures=None):
        self.requests.append((seed, [dict(setting) for setting in settings], measures))
        return super().evaluate(settings, seed=seed, measures=measures)

    @property
    def settings(self):
        return [setting for _, batch, _ in self.requests for setting in batch]


class Quick(FunctionEvaluator):
    """A function that says how little it costs."""

    def describe(self, setting):
        return Description(inputs=super().describe(setting).inputs, exact=True, seconds=1e-3)


class Replicated(Evaluator):
    """A quick simulator: `sample(rng, **setting)` gives each measure's replications."""

    def __init__(self, sample):
        self.sample = sample

    def describe(self, setting):
        return Description(inputs=setting, random=True, seconds=1.0)

    def evaluate(self, settings, *, seed, measures=None):
        drawn = [self.sample(np.random.default_rng(seed), **setting) for setting in settings]
        return [
            Evaluation(
                measures={name: float(values.mean()) for name, values in one.items()},
                replications={name: tuple(values) for name, values in one.items()},
                method="simulation",
            )
            for one in drawn
        ]


@pytest.fixture
def recorded():
    return Recorded


@pytest.fixture
def quick():
    return Quick


@pytest.fixture
def replicated():
    return Replicated


@pytest.fixture(scope="session")
def bundled():
    """Runs a bundled study that has no noise, giving its model and the result."""

    def run(name, model=None, **options):
        path = files("robustline.studies") / "examples" / f"search-{name}.toml"
        study = tomllib.loads(path.read_text(encoding="utf-8"))
        inputs = study["model"] | (model or {})
        evaluator = find_model(inputs.pop("kind"))(**inputs)
        return evaluator, search(evaluator, **study["search"] | options)

    return run
