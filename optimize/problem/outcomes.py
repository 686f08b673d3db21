"""One candidate's outcomes, and the estimates of expressions that follow from them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np

from robustline.doe.jackknife import leave_one_out_shifts, pseudo_values
from robustline.doe.ratios import Floats
from robustline.models import Evaluation, Setting
from robustline.models.errors import suggestion
from robustline.models.outcomes import Value
from robustline.optimize.errors import SearchError
from robustline.optimize.expressions.arithmetic import STATION_NDIM, compute_number
from robustline.optimize.expressions.constants import name_clash
from robustline.optimize.expressions.grammar import Name, Node, check_station
from robustline.optimize.noise import Noise
from robustline.optimize.problem.estimates import Estimate
from robustline.optimize.spaces.values import frozen, is_list


@dataclass(frozen=True)
class NameBinding:
    """Where the names in the expressions get their values.

    Attributes:
        inputs: The names that are inputs. All others are measures.
        noise: The outer array, if an expression uses it.
        includes_nominal: Whether the candidate's own setting is evaluated too, before the noise
            conditions.
    """

    inputs: frozenset[Name]
    noise: Noise | None
    includes_nominal: bool

    @property
    def conditions(self) -> slice:
        """Which of a candidate's settings are its noise conditions."""
        return slice(1, None) if self.includes_nominal else slice(None)


@dataclass(frozen=True)
class CandidateOutcomes:
    """The outcomes of one candidate's settings under one seed.

    Attributes:
        varied: The candidate's own values, which tolerances in the outer array do not alter.
        inputs: Every input of each setting, if an expression uses any.
    """

    binding: NameBinding
    varied: Setting
    inputs: Sequence[Setting]
    evaluations: Sequence[Evaluation]

    @property
    def noise(self) -> Noise:
        """The goals and ideals of the measures."""
        return self.binding.noise or Noise(lambda setting: [setting])

    @property
    def conditions(self) -> Sequence[Evaluation]:
        """The evaluations over the outer array, or else the only one."""
        return self.evaluations[self.binding.conditions]

    @cached_property
    def replications(self) -> int:
        """How many replications all simulated settings have."""
        counts = (len(v) for item in self.evaluations for v in item.replications.values())
        return min((count for count in counts if count > 1), default=0)

    def check_names(self, constants: Collection[str]) -> None:
        """Refuse a name that was taken for a constant or an input, but is a measure too."""
        for name in constants:
            if name in self.evaluations[0].measures:
                raise SearchError(name_clash(name), key=f"constants.{name}")
        for name in sorted({name.name for name in self.binding.inputs}):
            measure = self.evaluations[0].measures.get(name)
            if measure is not None and frozen(measure) != frozen(self.inputs[0].get(name)):
                raise SearchError(
                    f"{name} is both an input and a measure of the model. Rename one of them."
                )

    def look_up(self, name: Name, *, noisy: bool) -> Floats:
        """A name's value at each noise condition, or at the candidate's own setting."""
        rows = self.binding.conditions if noisy else slice(1)
        if name not in self.binding.inputs:
            arrays = [self._measure(name, item) for item in self.evaluations[rows]]
        elif self.binding.noise and not noisy and name.name in self.varied:
            arrays = [input_array(name, self._as_varied(name.name))]
        else:
            arrays = [input_array(name, inputs) for inputs in self.inputs[rows]]
        if len({array.shape for array in arrays}) > 1:
            raise SearchError(f"The length of {name.text} differs between noise conditions.")
        return arrays[0] if len(arrays) == 1 else np.concatenate(arrays, axis=-2)

    def _as_varied(self, name: str) -> Setting:
        value, resolved = self.varied[name], self.inputs[0].get(name)
        if resolved is not None and is_list(resolved) and not is_list(value):
            return {name: [value] * len(resolved)}  # One value for all stations.
        return {name: value}

    def _measure(self, name: Name, evaluation: Evaluation) -> Floats:
        key = _key(name, evaluation.measures)
        if key not in evaluation.measures:
            hint = suggestion(name.name, evaluation.measures)
            raise SearchError(f"The model gave no measure {name.name!r}. {hint}")
        mean = np.asarray(evaluation.measures[key], dtype=float)[..., None, None]
        columns = self._with_jackknife(mean, evaluation.replications.get(key, ()))
        return _pick(name, columns) if key == name.name else columns

    def _with_jackknife(self, mean: Floats, replications: Sequence[Value]) -> Floats:
        count = self.replications
        if not count:
            return mean
        shifts = np.zeros((*mean.shape[:-1], count + 1))
        if len(replications) >= count:
            samples = np.asarray(replications[:count], dtype=float).T[..., None, :]
            shifts[..., 1:] = leave_one_out_shifts(samples)
        return mean + shifts

    def estimate(self, nodes: Sequence[Node]) -> Estimate:
        """Compute expressions from the measures' means."""
        return self._from_columns([compute_number(node, self) for node in nodes])

    def mean(self, measure: str) -> Estimate | None:
        """A measure's mean over the noise conditions; None if one lacks it, or lengths differ."""
        if not all(measure in evaluation.measures for evaluation in self.conditions):
            return None
        arrays = [self._measure(Name(measure, measure), item) for item in self.conditions]
        if len({array.shape for array in arrays}) > 1:
            return None
        return self._from_columns([*np.mean(arrays, axis=0).reshape(-1, self.replications + 1)])

    def _from_columns(self, rows: Sequence[Floats]) -> Estimate:
        """The samples are jackknife pseudo-values; for a sum of measures, each replication's."""
        columns = np.empty((len(rows), self.replications + 1))
        for index, row in enumerate(rows):
            columns[index] = row
        if not self.replications:
            return Estimate(columns[:, 0])
        columns[np.isinf(columns)] = np.nan
        values = columns[:, 0]
        return Estimate(values, pseudo_values(values, columns[:, 1:]))


def input_array(name: Name, inputs: Setting) -> Floats:
    """An input's value, laid out for arithmetic."""
    key = _key(name, inputs)
    value = inputs.get(key)
    if value is None:
        raise SearchError(f"The input {name.name} has no value. Give it one, or vary it.")
    items = value if is_list(value) else [value]
    if not all(isinstance(item, Real | np.bool_) for item in items):
        raise SearchError(f"The input {name.name} is {value!r:.60}, which is not a number.")
    array = np.asarray(value, dtype=float)[..., None, None]
    return _pick(name, array) if key == name.name else array


def _key(name: Name, values: Mapping[str, object]) -> str:
    """A user's evaluator may have `x[2]` as a name of its own."""
    full = f"{name.name}[{name.station}]"
    return full if full in values and name.name not in values else name.name


def _pick(name: Name, array: Floats) -> Floats:
    if name.station is None:
        return array
    check_station(name, len(array) if array.ndim == STATION_NDIM else None)
    station: Floats = array[name.station - 1]
    return station
