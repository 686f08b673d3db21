"""The result of `next_runs`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from robustline.doe import Roles
from robustline.doe.analysis.coding import Setting
from robustline.studies.errors import StudyError
from robustline.studies.messages import Option
from robustline.studies.results.result import Result
from robustline.studies.sheets.run_sheets import write_run_sheet


@dataclass(frozen=True, kw_only=True)
class NextRunsResult(Result):
    """The runs to make next.

    Attributes:
        runs: Settings of the control factors, the most useful first.
        reasons: A sentence for each.
        worthwhile: Whether they are expected to improve the advice by enough to be worth making.
        improvement: That expected improvement, in what the advice is judged by.
        improvement_unit: Its unit, if it has one.
        advised: The setting that is advised without them.
        table: The old readings, and an empty row for each new one, in run order.
        roles: The role of each column of `table`.
        plan: The goals and options that the run sheet carries.
        has_old_readings: False for a sheet of summaries. Then `table` has only the new rows.
    """

    runs: tuple[Setting, ...]
    reasons: tuple[str, ...]
    worthwhile: bool
    improvement: float
    improvement_unit: str
    advised: Setting
    table: pd.DataFrame = field(repr=False)
    roles: Roles = field(repr=False)
    plan: Mapping[str, Any] = field(repr=False)
    has_old_readings: bool = True

    def write_sheet(self, path: str | Path) -> None:
        """Write `table` as a run sheet (.xlsx or .csv). No sheet with readings is replaced."""
        if not self.has_old_readings:
            raise StudyError(
                "The sheet holds summaries, so there are no readings to copy into a run sheet. "
                "Leave out ",
                Option("path"),
                " to see the runs, and add each to your own sheet as a row.",
            )
        write_run_sheet(
            path,
            self.table,
            roles=self.roles,
            responses=list(self.plan["responses"]),
            plan=self.plan,
            inputs=self.source.inputs,
            has_readings=True,
        )

    def fields(self) -> dict[str, Any]:
        return {
            "runs": self.runs,
            "reasons": self.reasons,
            "worthwhile": self.worthwhile,
            "improvement": self.improvement,
            "advised": self.advised,
        }
