"""The roles that the user and the embedded plan give to columns."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field

from robustline.doe.wording import listing
from robustline.studies.errors import SheetPreview, StudyError
from robustline.studies.messages import Message, Option, Part
from robustline.studies.sheets.formats.cells import MAX_SHOWN_LENGTH, cell_address, shown, text_of
from robustline.studies.sheets.options import Columns
from robustline.studies.sheets.roles.statistics import Statistic, StatisticKind, Statistics
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.embedded_plan import EmbeddedPlan
from robustline.studies.sheets.table.table import SheetTable

ROLES = ("control", "noise", "blocks", "signal", "replicate", "run", "responses", "readings")
"""Each role has the name of the field of `Columns` that gives it."""
_SUMMARY_ROLES = {
    "mean": StatisticKind.MEAN,
    "sd": StatisticKind.SD,
    "variance": StatisticKind.VARIANCE,
    "count": StatisticKind.COUNT,
}
_ROLE_WORDS = {
    "blocks": "block",
    "responses": "response",
    "readings": "reading",
    "covariates": "covariate",
}
_PREVIEW_ROWS = 4

_MAX_LISTED_COLUMNS = 40  # Many, because the user chooses from this list.


@dataclass(frozen=True)
class RoleAssignment:
    """The columns of each of the `ROLES`, and sentences on how they were chosen.

    Attributes:
        statistics: The columns that are named as a statistic, whatever their role.
        summaries: For each column of means, those of its spread and its count.
        interactions: The pairs of factors that have a column of their own, and can be fitted.
        explained: A word for each column that follows from others, such as `code`.
    """

    table: SheetTable
    statistics: Statistics = field(default_factory=dict)
    roles: dict[str, list[SheetColumn]] = field(
        default_factory=lambda: {role: [] for role in (*ROLES, *_SUMMARY_ROLES)}
    )
    inferred: list[str] = field(default_factory=list)
    summaries: dict[SheetColumn, tuple[SheetColumn, SheetColumn | None]] = field(
        default_factory=dict
    )
    interactions: list[tuple[SheetColumn, SheetColumn]] = field(default_factory=list)
    explained: dict[SheetColumn, str] = field(default_factory=dict)

    @property
    def measured(self) -> list[SheetColumn]:
        """The columns that hold readings, in either layout."""
        return self.roles["responses"] + self.roles["readings"]

    @property
    def unassigned(self) -> list[SheetColumn]:
        """The columns that have no role."""
        taken = self._role_words()
        return [column for column in self.table.columns if column not in taken]

    def holds(self, column: SheetColumn, *kinds: StatisticKind) -> bool:
        """Whether a column is named as a statistic of one of these kinds."""
        return column in self.statistics and self.statistics[column].kind in kinds

    def _role_words(self) -> dict[SheetColumn, str]:
        found = dict(self.explained)
        for role, columns in self.roles.items():
            found |= dict.fromkeys(columns, _ROLE_WORDS.get(role, role))
        for mean, (spread, count) in self.summaries.items():
            found |= {mean: "mean", spread: "spread"} | ({count: "count"} if count else {})
        return found

    def preview(self, guesses: dict[SheetColumn, str] | None = None) -> SheetPreview:
        """The table with the roles so far. `guesses` has words for other columns."""
        columns, rows = self.table.columns, self.table.layout.data
        roles = (guesses or {}) | self._role_words()
        places = [c.place for c in columns if c.grid.source == self.table.source]
        return SheetPreview(
            area=f"{cell_address(rows[0], min(places))}:{cell_address(rows[-1], max(places))}",
            names=tuple(column.name for column in columns),
            roles=tuple(roles.get(column, "") for column in columns),
            rows={
                row + 1: tuple(text_of(column.distinct[column.codes[at]]) for column in columns)
                for at, row in enumerate(rows[:_PREVIEW_ROWS].tolist())
            },
        )

    def infer(self, role: str, columns: list[SheetColumn], description: str) -> None:
        """Give a role to these columns, if there are any, and say so."""
        if columns:
            self.roles[role] += columns
            self.note(f"Taken as {description} (", Option(role), f"): {list_names(columns)}.")

    def note(self, *parts: Part) -> None:
        self.inferred.append(Message(*parts))

    def refusal(
        self, doubt: str, *remedy: Part, choices: Iterable[Sequence[Option]] = ()
    ) -> StudyError:
        """An error for roles that cannot be inferred. `remedy` names the options to give."""
        error = self.table.error(
            f"{doubt}. Give ", *remedy, f". The columns are: {list_names(self.table.columns)}."
        )
        return error.reworded(error.message, choices=choices)


def naming(role: str, columns: Iterable[SheetColumn]) -> Option:
    """The option that gives these columns a role."""
    return Option(role, tuple(column.name for column in columns))


def list_names(columns: list[SheetColumn]) -> str:
    names = (column.name[:MAX_SHOWN_LENGTH] for column in columns)
    return listing(names, most=_MAX_LISTED_COLUMNS)


def assign(assignment: RoleAssignment, given: Columns, embedded: EmbeddedPlan | None) -> None:
    """The given roles come first. The plan fills the other roles, from the other columns."""
    _assign_given(assignment, given)
    if embedded:
        _assign_planned(assignment, given, embedded)


def _assign_given(assignment: RoleAssignment, given: Columns) -> None:
    table = assignment.table
    role_of: dict[SheetColumn, str] = {}
    for role in (*ROLES, *_SUMMARY_ROLES):
        named = getattr(given, role)
        if role == "count" and given.count_as_number is not None:
            continue
        names = [named] if isinstance(named, str) else table.split(named or ())
        for name in names:
            for column in table.find(name, Option(role), several=role == "readings"):
                if column in role_of:
                    raise table.error(
                        f"column {shown(column.name)} is named by ",
                        Option(role_of[column]),
                        " and again by ",
                        Option(role),
                        ". Give each column one role.",
                    )
                role_of[column] = role
                assignment.roles["responses" if role == "mean" else role].append(column)
                if kind := _SUMMARY_ROLES.get(role):
                    known = assignment.statistics.get(column)
                    subject = known.subject if known else column.words
                    assignment.statistics[column] = Statistic(kind, subject)


def _assign_planned(assignment: RoleAssignment, given: Columns, embedded: EmbeddedPlan) -> None:
    planned = asdict(embedded.roles)
    if not given.readings:
        planned["responses"] = embedded.responses
    for role, names in planned.items():
        if assignment.roles[role]:
            continue
        needed_for = Message("its plan (restore the column, or give ", Option(role, ...), ")")
        found = [assignment.table.find(name, needed_for)[0] for name in as_names(names)]
        available = [column for column in assignment.unassigned if column in found]
        assignment.roles[role] += sorted(available, key=found.index)


def as_names(value: tuple[str, ...] | str | None) -> tuple[str, ...]:
    """The names in a field of `Roles`, which may hold several, one or none."""
    if isinstance(value, str):
        return (value,)
    return value or ()
