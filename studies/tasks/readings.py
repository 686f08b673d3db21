"""Taking a table's readings from an evaluator."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robustline.doe.ratios import Floats
from robustline.doe.wording import setting_text
from robustline.models import Evaluation, Evaluator, Failure, ModelError, Outcome
from robustline.models.outcomes import split_index
from robustline.studies.definition.arrays import Settings
from robustline.studies.definition.derived import Derived
from robustline.studies.definition.evaluators import check_measures, per_station_error
from robustline.studies.definition.study import Study
from robustline.studies.errors import StudyError
from robustline.studies.records import records
from robustline.studies.running import Managed
from robustline.studies.sheets.table.headers import unused
from robustline.studies.tasks.stacking import stacked

_COUNTERS = ["run", "replicate", "repeat"]
_MAX_WARNINGS = 8


@dataclass(frozen=True)
class Readings:
    """A table with a column for each response, in which a failed evaluation is NaN.

    Attributes:
        random: Whether another seed would give other readings.
        rounds: The column that numbers the rounds, if there are several.
    """

    table: pd.DataFrame
    outcomes: Sequence[Outcome]
    failures: pd.DataFrame
    methods: tuple[str, ...]
    warnings: tuple[str, ...]
    random: bool
    rounds: str | None = None

    def with_round(self, later: "Readings") -> "Readings":
        """These readings and then the later ones, with a column that numbers the rounds."""
        rounds, table = self.rounds or unused("round", set(self.table.columns)), self.table
        if self.rounds is None:
            table = table.assign(**{rounds: 1})
        added = later.table.assign(**{rounds: table[rounds].max() + 1})
        plain = table.select_dtypes(exclude="category").dtypes
        return Readings(
            stacked(table, added).astype(plain),
            (*self.outcomes, *later.outcomes),
            pd.concat([self.failures, later.failures], ignore_index=True),
            tuple(dict.fromkeys([*self.methods, *later.methods])),
            (*self.warnings, *later.warnings),
            self.random,
            rounds,
        )

    def samples(self, name: str) -> Floats | None:
        """Each reading by replication, if any was simulated. The others are the same in each."""
        own = [o.samples(name) if isinstance(o, Evaluation) else () for o in self.outcomes]
        count = min((len(values) for values in own if len(values)), default=0)
        if count < 2:
            return None
        rows = np.repeat(self.table[name].to_numpy(float)[:, None], count, axis=1)
        for row, values in zip(rows, own, strict=True):
            if len(values):
                row[:] = values[:count]
        return rows


class PlannedReadings:
    """The settings of a table's rows, checked before any of them is evaluated."""

    def __init__(
        self, study: Study, evaluator: Evaluator, table: pd.DataFrame, *, check: bool = True
    ) -> None:
        self._study, self._table = study, table
        self._names = [response.name for response in study.responses]
        self._names += study.file.analysis.covariates
        self._measures = list(dict.fromkeys(split_index(name)[0] for name in self._names))
        self._rows = records(table.drop(columns=_COUNTERS, errors="ignore"))
        check_measures(evaluator, self._names)
        settings = Settings(study, evaluator)
        self._settings = [settings.of(row) for row in self._rows]
        self._random = False
        for place, setting in enumerate(self._settings if check else ()):
            try:
                self._random |= evaluator.describe(setting).random
            except ModelError as error:
                where = f"run {table['run'].iloc[place]} ({setting_text(self._rows[place])})"
                key = f"model.{error.key}" if error.key else None
                raise StudyError(f"The model refuses {where}: {error}", key=key) from None

    def take(self, evaluator: Evaluator, purpose: int) -> Readings:
        """Evaluate every row. Rows share random numbers, except across replicates and repeats."""
        counters = self._table.reindex(columns=_COUNTERS[1:], fill_value=1)
        batches = defaultdict(list)
        for place, (replicate, repeat) in enumerate(counters.to_numpy().tolist()):
            batches[_seed(self._study.seed, purpose, replicate, repeat)].append(place)
        _announce(evaluator, len(batches))
        found: dict[int, Outcome] = {}
        for seed, places in batches.items():
            settings = [self._settings[place] for place in places]
            batch = evaluator.evaluate(settings, seed=seed, measures=self._measures)
            found.update(zip(places, batch, strict=True))
        outcomes = [found[place] for place in range(len(found))]
        values = {name: [_reading(o, name) for o in outcomes] for name in self._names}
        table = pd.concat([self._table, pd.DataFrame(values)], axis="columns")
        failures = self._failures(table, outcomes)
        evaluations = [outcome for outcome in outcomes if isinstance(outcome, Evaluation)]
        methods = tuple(dict.fromkeys(evaluation.method for evaluation in evaluations))
        warnings = (*_failure_warnings(failures, len(table)), *_model_warnings(evaluations))
        random = self._random and not all(evaluation.exact for evaluation in evaluations)
        return Readings(table, outcomes, failures, methods, warnings, random)

    def _failures(self, table: pd.DataFrame, outcomes: Sequence[Outcome]) -> pd.DataFrame:
        rows = []
        for place in np.flatnonzero(table[self._names].isna().any(axis="columns")).tolist():
            outcome = outcomes[place]
            if isinstance(outcome, Failure):
                cause = outcome.cause
            else:
                undefined = [name for name in self._names if math.isnan(_reading(outcome, name))]
                cause = f"The model gave no finite value for {', '.join(undefined)}."
            rows.append((table["run"].iloc[place], setting_text(self._rows[place]), cause))
        return pd.DataFrame(rows, columns=["run", "setting", "cause"])


def _announce(evaluator: Evaluator, batches: int) -> None:
    """An estimate for one batch alone would say nothing of an experiment with many repeats."""
    running = evaluator.model if isinstance(evaluator, Derived) else evaluator
    if isinstance(running, Managed):
        running.expect(batches)


def _seed(seed: int, purpose: int, replicate: int, repeat: int) -> int:
    """The study's own seed at first, so that `evaluate` repeats a run; unrelated ones after."""
    if (purpose, replicate, repeat) == (0, 1, 1):
        return seed
    return int(np.random.SeedSequence([seed, purpose, replicate, repeat]).generate_state(1)[0])


def _reading(outcome: Outcome, name: str) -> float:
    if isinstance(outcome, Failure):
        return math.nan
    if isinstance(outcome.measures.get(name), tuple):
        raise per_station_error(name)
    value = outcome.value(name)
    return value if math.isfinite(value) else math.nan


def _failure_warnings(failures: pd.DataFrame, total: int) -> list[str]:
    if failures.empty:
        return []
    first = failures.iloc[0]
    return [
        f"{len(failures):,} of {total:,} evaluations failed, and their readings are missing. "
        f"Running the study again tries them again. The first is in run {first['run']} "
        f"({first['setting']}): {first['cause']}"
    ]


def _model_warnings(evaluations: Sequence[Evaluation]) -> list[str]:
    counts = Counter(warning for evaluation in evaluations for warning in evaluation.warnings)
    warnings = [
        text
        if count == len(evaluations)
        else f"In {count:,} of {len(evaluations):,} evaluations: {text}"
        for text, count in counts.most_common(_MAX_WARNINGS)
    ]
    if unconverged := sum(not evaluation.converged for evaluation in evaluations):
        warnings.append(f"{unconverged:,} evaluations did not converge, and may be inaccurate.")
    return warnings
