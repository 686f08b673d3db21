"""What a goal can make of a sheet's summaries and of its own S/N ratios."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from robustline.doe import DesignError, Response
from robustline.doe.goals import GOALS, Basis, Goal, Scale
from robustline.doe.ratios import Floats
from robustline.studies.definition.schema import ResponseTable, SheetPlan
from robustline.studies.errors import StudyError
from robustline.studies.messages import Message, Option, Part
from robustline.studies.sheets import Results
from robustline.studies.sheets.roles.assignment import list_names, naming
from robustline.studies.sheets.roles.repeats import Likeness, likeness
from robustline.studies.sheets.roles.results import with_summaries
from robustline.studies.sheets.roles.summaries import RowSpread
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.numbers import read_numbers
from robustline.studies.tasks.stored_ratios import is_surely_a_ratio, other_goal_of

# Up to this standard deviation per mean, Σ1/y² hardly depends on the shape of usual readings.
_MAX_RELATIVE_SPREAD = 0.2


def _is_as_given(goal: Goal) -> bool:
    return goal.statistic == "sn" and not (goal.ratio or goal.line_ratio)


_AS_GIVEN = next(name for name, goal in GOALS.items() if _is_as_given(goal))


def fit_goals(results: Results, plan: SheetPlan) -> tuple[Results, SheetPlan, dict[str, Response]]:
    """The readings and the goals to analyse, and by name the response that each S/N replaces."""
    if results.summaries is None or results.origin is None:
        return results, plan, {}
    fitted, replaced = {}, {}
    for name, table in plan.responses.items():
        fitting = _GoalFitting(results, table.response(name))
        stored = fitting.stored_ratio()
        if stored is None:
            fitting.check_summaries(independent=plan.analysis.independent)
            fitted[name] = table
        else:
            own_name = fitting.take(stored)
            fitted[own_name] = ResponseTable(goal=_AS_GIVEN, weight=table.weight)
            replaced[own_name] = fitting.response
        results = fitting.results
    return results, plan.model_copy(update={"responses": fitted}), replaced


def as_ratios(
    checks: pd.DataFrame, replaced: Mapping[str, Response], *, from_sheet: bool
) -> tuple[pd.DataFrame, list[str]]:
    """Confirmation readings as one S/N ratio, where the runs have only that; and what to say."""
    warnings: list[str] = []
    for name, response in replaced.items():
        is_headed_as_ratio = from_sheet and name == response.name
        if response.name not in checks or is_headed_as_ratio:
            continue
        values = checks[response.name].dropna()
        checks = checks.drop(columns=response.name)
        if _is_as_given(response.rule):
            checks[name] = values
            continue
        ratio = response.sn(values)
        checks[name] = pd.Series(ratio, values.index[:1])
        warnings.append(
            Message(
                f"The confirmation is taken as readings, whose S/N ratio is {ratio:.2f} dB. "
                "If it is an S/N ratio itself, give ",
                Option("goal", _AS_GIVEN),
                ".",
            )
        )
    if warnings and len(replaced) == len(checks.select_dtypes(float).columns) == 1:
        checks = checks.dropna(subset=list(replaced))
    return checks, warnings


def outside_goal(error: DesignError, response: Response, cell: str) -> DesignError:
    """In place of an error about one stand-in, which is nowhere in the sheet."""
    remedy = f", or use goal {' or '.join(map(repr, error.goals))}" if error.goals else ""
    return DesignError(
        f"Cell {cell}: this mean and its spread suggest readings that goal {response.goal!r} "
        f"cannot take. Check them{remedy}.",
        goals=error.goals,
    )


class _GoalFitting:
    """One response. `results` gains the notes, the warnings and the changes of its readings."""

    def __init__(self, results: Results, response: Response) -> None:
        assert results.origin and results.summaries
        self.results, self.origin, self.summaries = results, results.origin, results.summaries
        self.response, self.rule, self.name = response, response.rule, response.name
        self.column = self.origin.columns[self.name][0]
        self.ratios = self.summaries.ratios.get(self.name, [])
        self.spread = self.summaries.spreads.get(self.name)
        settings = self.summaries.rows[[*results.roles.control, *results.roles.blocks]]
        self.one_value_per_run = self.spread is None and not settings.duplicated().any()

    def stored_ratio(self) -> SheetColumn | None:
        """The sheet's S/N ratios, if they serve the goal better than its other columns do."""
        rule = self.rule
        if self.column in self.ratios:
            return self._own_ratio()
        if not self.ratios or rule.statistic != "sn":
            return None
        is_mean = self.name in self.summaries.means
        if _is_as_given(rule):
            return self.ratios[0] if is_mean or self.results.reading_columns else None
        if rule.line_ratio:
            return None if self.results.roles.signal else self.ratios[0]
        if rule.spread_power is not None:
            if self.one_value_per_run:
                self._recover_spread(rule.spread_power)
            return None
        if is_mean and (self.spread is None or rule.needs_readings):
            is_one_sided = rule.scale is Scale.NON_NEGATIVE
            return self._fitting_ratio() if is_one_sided else None
        return None

    def _own_ratio(self) -> SheetColumn | None:
        """The response is itself named as an S/N ratio."""
        rule = self.rule
        if (rule.ratio or rule.line_ratio) and is_surely_a_ratio(self.column):
            if other := other_goal_of(self.column, self.response, None):
                raise self._error(f"{self.name} is {other}, so it says nothing about this goal.")
            return self.column
        if rule.ideal == -math.inf:
            self._warn(
                f"{self.name} is named as an S/N ratio, for which higher is always better, but "
                f"goal {self.response.goal!r} seeks its lowest value. If it is one, the advice "
                "is the worst setting: give ",
                Option("goal", _AS_GIVEN),
                ".",
            )
        return None

    def _means(self) -> Floats:
        return self.summaries.rows[self.name].to_numpy(float)

    def _fitting_ratio(self) -> SheetColumn | None:
        others = [other_goal_of(column, self.response, self._means()) for column in self.ratios]
        if None in others:
            return self.ratios[others.index(None)]
        self._warn(f"{self.ratios[0].name} is not used: it is {others[0]}.")
        return None

    def _recover_spread(self, power: int) -> None:
        """Such a goal's ratio is the mean, to this power, over the spread."""
        column, means = self._fitting_ratio(), self._means()
        if column is None:
            return
        with np.errstate(over="ignore"):
            sd = np.abs(means) ** power * 10 ** (-self._values(column) / 20)
        self.spread = RowSpread(np.where(np.isfinite(sd), sd, np.nan))
        spreads = {**self.summaries.spreads, self.name: self.spread}
        self.results = with_summaries(self.results, replace(self.summaries, spreads=spreads))
        self._note(
            f"{column.name} is taken as {self.rule.formula}, which with {self.column.name} gives "
            "each run's spread."
        )

    def take(self, column: SheetColumn) -> str:
        """Put the stored ratios in the response's place, and return their name."""
        if self.response.target is not None or self.response.loss:
            self._warn(f"{column.name} holds only S/N ratios, so no target or loss is used.")
        self._note(
            f"The runs are judged by {column.name} as it stands, as the S/N ratio of goal "
            f"{self.response.goal!r}. Higher is better."
        )
        if column is not self.column:
            self._replace_with(column)
        return self.name if column is self.column else column.name

    def _replace_with(self, column: SheetColumn) -> None:
        results, rows = self.results, self.summaries.rows
        if results.reading_columns:  # The rows were stacked, under any noise conditions.
            rows = rows.iloc[:: len(results.reading_columns)].reset_index(drop=True)
        rows = rows.drop(columns=self.name).assign(**{column.name: self._values(column)})
        summaries = replace(
            self.summaries,
            rows=rows,
            spreads={n: own for n, own in self.summaries.spreads.items() if n != self.name},
            ratios={n: own for n, own in self.summaries.ratios.items() if n != self.name}
            | {column.name: []},
        )
        changed = replace(
            results,
            responses=tuple(column.name if n == self.name else n for n in results.responses),
            origin=replace(self.origin, columns={**self.origin.columns, column.name: [column]}),
            reading_columns=(),
        )
        self.results = with_summaries(changed, summaries)

    def check_summaries(self, *, independent: bool) -> None:
        """Refuse a goal that the summaries do not allow, and warn where they hardly do."""
        if self.spread is None:
            self._check_single_values()
            return
        if independent:
            raise self._error(
                Option("independent"),
                f" analyses single readings, but {self.name} has only summaries. Leave it out.",
            )
        if self.rule.needs_readings:
            self._check_approximation(self.spread)
        if self.spread.basis is Basis.UNCOUNTED:
            if self.rule.line_ratio:
                raise self._error(
                    "a line through summaries needs the number of readings in each row. Give ",
                    Option("count", ...),
                    ".",
                )
            self._warn(*self._count_warning())

    def _count_warning(self) -> Iterator[Part]:
        yield f"the number of readings per row of {self.name} is not known. "
        if self.rule.ratio and self.rule.spread_power is None:
            yield "S/N takes the spread to be that of the process. "
        yield "The advice trusts each row only as much as two readings. If you know it, give "
        yield from (Option("count", ...), ".")

    def _check_approximation(self, spread: RowSpread) -> None:
        if spread.count is not None and np.nanmax(spread.count, initial=0) <= 2:
            return  # A mean and a spread fix two readings.
        why = (
            f"goal {self.response.goal!r} has {self.rule.formula}, which a mean and a standard "
            "deviation do not determine."
        )
        wide = spread.sd > _MAX_RELATIVE_SPREAD * self._means()
        if not wide.any():
            self._warn(
                f"{why} So S/N is an approximation. No spread is above "
                f"{_MAX_RELATIVE_SPREAD:.0%} of its mean, so it is close, unless a run has one "
                "very low reading."
            )
            return
        by_mean = next(n for n, g in GOALS.items() if g.statistic == "mean" and g.sign > 0)
        raise self._error(
            f"{why} It could be approximated if no spread were above {_MAX_RELATIVE_SPREAD:.0%} "
            f"of its mean, but that of {self.column.address(int(wide.argmax()))} is. Add the "
            "readings or their S/N ratios to the sheet, or judge by the mean alone with ",
            Option("goal", by_mean),
            ".",
        )

    def _check_single_values(self) -> None:
        if not self.one_value_per_run or self.column in self.ratios:
            return
        is_mean = self.name in self.summaries.means
        if self.rule.spread_power is None:
            if is_mean and self.rule.ratio and self.rule.scale is not Scale.SHARE:
                self._warn(f"{self.name} has means without a spread, so S/N ignores the spread.")
            return
        columns = [self.origin.columns[name][0] for name in self.results.responses]
        start = f"goal {self.response.goal!r} needs each run's spread, but "
        if is_mean:
            others = [other_goal_of(own, self.response, self._means()) for own in self.ratios[:1]]
            ratio = f", and {self.ratios[0].name} is {others[0]}" if others else ""
            raise self._error(
                f"{start}{self.name} holds only means{ratio}. Add the readings, or a column of "
                "standard deviations and name it with ",
                Option("sd", ...),
                ". To come near a value with means alone, give ",
                Option("goal", next(name for name, goal in GOALS.items() if goal.needs_target)),
                " with that value as its target.",
            )
        if len(columns) > 1 and likeness(columns) is Likeness.REPEATS:
            raise self._error(
                f"{start}each response has one reading per run. If {list_names(columns)} are "
                "readings of one response, give ",
                naming("readings", columns),
                ".",
            )

    def _values(self, column: SheetColumn) -> Floats:
        return read_numbers(self.origin.table, column, "Correct it, or leave the cell empty.")

    def _error(self, *problem: Part) -> StudyError:
        return self.origin.table.error(*problem)

    def _warn(self, *warning: Part) -> None:
        message = Message(f"{self.origin.table.source}: ", *warning)
        self.results = replace(self.results, warnings=(*self.results.warnings, message))

    def _note(self, note: str) -> None:
        self.results = replace(self.results, inferred=(*self.results.inferred, note))
