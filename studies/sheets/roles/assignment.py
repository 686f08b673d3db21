"""The roles that flags and a run sheet's plan give to columns."""

from dataclasses import asdict, dataclass, field

from robustline.doe.wording import listing
from robustline.studies.errors import StudyError
from robustline.studies.sheets.formats.cells import shown
from robustline.studies.sheets.options import Columns
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.embedded_plan import EmbeddedPlan
from robustline.studies.sheets.table.table import SheetTable

FLAGS = {
    "control": "--control",
    "noise": "--noise",
    "blocks": "--block",
    "signal": "--signal",
    "replicate": "--replicate",
    "run": "--run",
    "responses": "--response",
    "readings": "--readings",
}
MEASURED_FLAGS = "--response NAME for one reading a row, or --readings y1,y2,... for several"


@dataclass(frozen=True)
class RoleAssignment:
    """The columns of each role in `FLAGS`, and sentences on how they were chosen."""

    table: SheetTable
    roles: dict[str, list[SheetColumn]] = field(
        default_factory=lambda: {role: [] for role in FLAGS}
    )
    inferred: list[str] = field(default_factory=list)

    @property
    def measured(self) -> list[SheetColumn]:
        return self.roles["responses"] + self.roles["readings"]

    @property
    def free(self) -> list[SheetColumn]:
        """The columns that have no role."""
        taken = {column for columns in self.roles.values() for column in columns}
        return [column for column in self.table.columns if column not in taken]

    def infer(self, role: str, columns: list[SheetColumn], what: str) -> None:
        if columns:
            self.roles[role] += columns
            self.inferred.append(f"Taken as {what} ({FLAGS[role]}): {names(columns)}.")

    def refusal(self, doubt: str, flags: str) -> StudyError:
        return StudyError(
            f"{self.table.source}: {doubt}. Give {flags}. "
            f"The columns are: {names(self.table.columns)}."
        )


def names(columns: list[SheetColumn]) -> str:
    return listing((column.name[:60] for column in columns), most=40)


def assign(table: SheetTable, given: Columns, embedded: EmbeddedPlan | None) -> RoleAssignment:
    """Flags come first; the plan fills the roles and uses the columns that they leave."""
    assignment = RoleAssignment(table)
    holder: dict[SheetColumn, str] = {}
    for role, flag in FLAGS.items():
        named = getattr(given, role)
        for name in [named] if isinstance(named, str) else table.split(named or ()):
            for column in table.find(name, flag, several=role == "readings"):
                if column in holder:
                    raise StudyError(
                        f"{table.source}: column {shown(column.name)} is named by "
                        f"{holder[column]} and again by {flag}. Give each column one role."
                    )
                holder[column] = flag
                assignment.roles[role].append(column)
    if embedded:
        planned = asdict(embedded.roles) | (
            {} if given.readings else {"responses": embedded.responses}
        )
        for role in [role for role in planned if not assignment.roles[role]]:
            asker = f"its plan (restore the column, or give {FLAGS[role]})"
            found = [table.find(name, asker)[0] for name in each(planned[role])]
            assignment.roles[role] += [column for column in assignment.free if column in found]
            assignment.roles[role].sort(key=found.index)
    return assignment


def each(value: tuple[str, ...] | str | None) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else value or ()
