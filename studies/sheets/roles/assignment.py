"""The roles that the user and the embedded plan give to columns."""

from dataclasses import asdict, dataclass, field

from robustline.doe.wording import listing
from robustline.studies.errors import StudyError
from robustline.studies.messages import Message, Option, Part
from robustline.studies.sheets.formats.cells import MAX_SHOWN_LENGTH, shown
from robustline.studies.sheets.options import Columns
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.embedded_plan import EmbeddedPlan
from robustline.studies.sheets.table.table import SheetTable

ROLES = ("control", "noise", "blocks", "signal", "replicate", "run", "responses", "readings")
"""Each role has the name of the field of `Columns` that gives it."""

_MAX_LISTED_COLUMNS = 40  # Many, because the user chooses from this list.


@dataclass(frozen=True)
class RoleAssignment:
    """The columns of each of the `ROLES`, and sentences on how they were chosen."""

    table: SheetTable
    roles: dict[str, list[SheetColumn]] = field(
        default_factory=lambda: {role: [] for role in ROLES}
    )
    inferred: list[str] = field(default_factory=list)

    @property
    def measured(self) -> list[SheetColumn]:
        """The columns that hold readings, in either layout."""
        return self.roles["responses"] + self.roles["readings"]

    @property
    def unassigned(self) -> list[SheetColumn]:
        """The columns that have no role."""
        taken = {column for columns in self.roles.values() for column in columns}
        return [column for column in self.table.columns if column not in taken]

    def infer(self, role: str, columns: list[SheetColumn], description: str) -> None:
        """Give a role to these columns, if there are any, and say so."""
        if columns:
            self.roles[role] += columns
            self.note(f"Taken as {description} (", Option(role), f"): {list_names(columns)}.")

    def note(self, *parts: Part) -> None:
        self.inferred.append(Message(*parts))

    def refusal(self, doubt: str, *remedy: Part) -> StudyError:
        """An error for roles that cannot be inferred. `remedy` names the options to give."""
        return self.table.error(
            f"{doubt}. Give ", *remedy, f". The columns are: {list_names(self.table.columns)}."
        )


def list_names(columns: list[SheetColumn]) -> str:
    names = (column.name[:MAX_SHOWN_LENGTH] for column in columns)
    return listing(names, most=_MAX_LISTED_COLUMNS)


def assign(table: SheetTable, given: Columns, embedded: EmbeddedPlan | None) -> RoleAssignment:
    """The given roles come first. The plan fills the other roles, from the other columns."""
    assignment = RoleAssignment(table)
    _assign_given(assignment, given)
    if embedded:
        _assign_planned(assignment, given, embedded)
    return assignment


def _assign_given(assignment: RoleAssignment, given: Columns) -> None:
    table = assignment.table
    role_of: dict[SheetColumn, str] = {}
    for role in ROLES:
        named = getattr(given, role)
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
                assignment.roles[role].append(column)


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
