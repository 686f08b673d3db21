"""Factor levels that a function of the user's turns into a model's inputs."""

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from robustline.models import Description, Evaluator, Failure, ModelError, Outcome, Setting
from robustline.models.function import explain
from robustline.studies.errors import CancelledError


def parameters_of(function: Callable[..., Any]) -> set[str]:
    """The names of its parameters, other than `**`."""
    parameters = inspect.signature(function).parameters.values()
    return {p.name for p in parameters if p.kind is not p.VAR_KEYWORD}


class Derived(Evaluator):
    """Maps factor levels to a model's inputs with the user's function.

    The function gets the factors that it has parameters for, and the `fixed` inputs. The other
    factors go straight to the model. So do fixed inputs, and factors that the function takes
    through `**`, if the model has such an input.
    """

    def __init__(self, model: Evaluator, function: Callable[..., Any], fixed: Setting) -> None:
        self.model, self._function, self._fixed = model, function, fixed
        self._named = parameters_of(function)
        self._takes_any = len(self._named) < len(inspect.signature(function).parameters)

    @property
    def measure_names(self) -> Collection[str] | None:
        return self.model.measure_names

    @property
    def station_measures(self) -> Collection[str]:
        return self.model.station_measures

    def describe(self, setting: Setting) -> Description:
        found = self.model.describe(self.inputs(setting))
        return replace(found, inputs={**self._fixed, **found.inputs})

    def evaluate(
        self, settings: Sequence[Setting], *, seed: int, measures: Collection[str] | None = None
    ) -> list[Outcome]:
        derived: list[Setting | Failure] = []
        for setting in settings:
            try:
                derived.append(self.inputs(setting))
            except ModelError as error:
                derived.append(Failure.refusal(error))
        valid = [inputs for inputs in derived if not isinstance(inputs, Failure)]
        outcomes = iter(self.model.evaluate(valid, seed=seed, measures=measures))
        return [found if isinstance(found, Failure) else next(outcomes) for found in derived]

    def inputs(self, setting: Setting) -> Setting:
        """The model's own inputs for these levels."""
        given = {**self._fixed, **setting}
        taken = {k: v for k, v in given.items() if self._takes_any or k in self._named}
        try:
            inputs = self._function(**taken)
        except CancelledError:
            raise
        except Exception as error:
            raise ModelError(f"model.derive failed: {explain(error)}") from None
        if not isinstance(inputs, Mapping):
            raise ModelError(f"model.derive returned {inputs!r:.60}, not a mapping of inputs.")
        known = self._fixed if self.model.input_names is None else self.model.input_names
        consumed = self._named - self._fixed.keys()
        passed = {
            key: value
            for key, value in given.items()
            if key not in taken or (key not in consumed and key.partition("[")[0] in known)
        }
        return passed | dict(inputs)
