"""Evaluating settings after an experiment on a model, so that the advice rests on real results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from robustline.doe import Confirmation, DesignError, confirm
from robustline.doe.advice.adviser import Adviser
from robustline.doe.advice.balance.next_round import corrections
from robustline.doe.advice.balance.result import Balance
from robustline.doe.advice.equations.adviser import EquationAdviser
from robustline.doe.advice.simulation_noise import with_replications
from robustline.doe.analysis.coding import Setting
from robustline.doe.planning import Design, cross
from robustline.doe.wording import setting_text
from robustline.studies.results.design import DesignResult
from robustline.studies.tasks.readings import Readings

# A setting that misses its target is corrected by what it gave, at most this many times.
_CORRECTIONS = 3


@dataclass
class Confirming:
    """Evaluates each setting once, and gives its readings to every response.

    Attributes:
        evaluate: Takes a table of readings to be made.
        confirmations: By response, the textbook's check of its own prediction.
        failures: Of the textbook's settings. The others are only tries, whose failure is a warning.
    """

    planned: DesignResult
    evaluate: Callable[[pd.DataFrame], Readings]
    advisers: dict[str, Adviser]
    confirmations: dict[str, Confirmation] = field(default_factory=dict)
    failures: list[pd.DataFrame] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _taken: dict[frozenset[tuple[str, object]], Readings] = field(default_factory=dict)

    def run(self, balance: Balance | None) -> None:
        before = dict(self.advisers)
        for name, adviser in before.items():
            if isinstance(adviser, EquationAdviser):  # The textbook has no prediction to check.
                continue
            complete = len(adviser.textbook) == len(self.planned.study.roles.control)
            if complete and adviser.textbook not in adviser.evidence.forbidden:
                self._confirm_textbook(name, adviser.textbook)
        tries = [setting for adviser in before.values() for setting in adviser.worth_evaluating()]
        if balance:
            tries += balance.worth_evaluating(list(before.values()))
        for setting in tries:
            self._try(setting)
        for _ in range(_CORRECTIONS):
            self._correct(balance)

    def _correct(self, balance: Balance | None) -> None:
        for adviser in list(self.advisers.values()):
            if adviser.scoring.on_target(adviser.decision.setting) is False:
                self._try(adviser.proposal)
        if balance:
            for setting in corrections(balance, list(self.advisers.values())):
                self._try(setting)

    def confirmations_at(self, setting: Setting) -> Mapping[str, Confirmation]:
        """The textbook's check of each response at a setting, if it was evaluated again."""
        taken, found = self._taken.get(frozenset(setting.items())), {}
        for name, adviser in self.advisers.items():
            if isinstance(adviser, EquationAdviser):
                continue
            if taken and taken.table[name].notna().all():
                try:
                    found[name] = confirm(adviser.evidence.analysis, taken.table)
                except DesignError:  # Its advice says that it is not confirmed.
                    continue
        return found

    def _confirm_textbook(self, name: str, setting: Setting) -> None:
        is_new = frozenset(setting.items()) not in self._taken
        taken = self._take(setting)
        if is_new:
            self.failures.append(taken.failures.assign(run="confirmation"))
        about = f"The confirmation of {name} at {setting_text(setting)}"
        if taken.table[name].isna().any():
            self.warnings.append(f"{about} failed: {taken.failures['cause'].iloc[0]}")
            return
        try:
            self.confirmations[name] = confirm(self.advisers[name].evidence.analysis, taken.table)
        except DesignError as error:
            self.warnings.append(f"{about} cannot be judged. {error}")

    def _try(self, setting: Setting) -> None:
        known = all(adviser.knows_exactly(setting) for adviser in self.advisers.values())
        if known or frozenset(setting.items()) in self._taken:
            return
        failures = self._take(setting).failures
        if not failures.empty:
            cause = failures["cause"].iloc[0]
            self.warnings.append(f"{setting_text(setting)} was tried too, and failed: {cause}")

    def _take(self, setting: Setting) -> Readings:
        key = frozenset(setting.items())
        if key not in self._taken:
            self._taken[key] = taken = self.evaluate(readings_at(self.planned, setting))
            self.advisers = {n: _with_readings(own, taken) for n, own in self.advisers.items()}
        return self._taken[key]


def _with_readings(adviser: Adviser, taken: Readings) -> Adviser:
    analysis = adviser.evidence.analysis
    if taken.table[analysis.response.name].isna().any():
        return adviser
    try:
        evidence = adviser.evidence.with_fresh(taken.table)
    except DesignError:  # Readings that the goal cannot take are no candidate for it.
        return adviser
    if (samples := taken.samples(analysis.response.name)) is not None:
        simulated = with_replications(analysis, evidence.fresh[-1], samples)
        evidence = replace(evidence, fresh=(*evidence.fresh[:-1], simulated))
    return adviser.with_evidence(evidence)


def readings_at(planned: DesignResult, setting: Setting) -> pd.DataFrame:
    """The setting in every block, crossed like the experiment itself."""
    study, options = planned.study, planned.study.file.design
    blocks = planned.inner.runs[list(study.roles.blocks)]
    runs = blocks.drop_duplicates().reset_index(drop=True) if study.roles.blocks else blocks[:1]
    levels = {name: pd.Series([level] * len(runs), dtype=object) for name, level in setting.items()}
    return cross(
        Design(name="confirmation", runs=runs.assign(**levels)),
        planned.outer,
        signal=study.signal.factor if study.signal else None,
        replicates=options.replicates,
        repeats=options.repeats,
    )
