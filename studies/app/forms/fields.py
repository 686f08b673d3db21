"""What a form holds: text under flat names, such as `factor.2.levels`."""

from collections.abc import Mapping
from typing import Any

from robustline.doe import Level
from robustline.studies.app.forms import typed
from robustline.studies.definition.study import naming_key

_MOST_ROWS = 200


class FormFields:
    """A field that was never filled is empty. An error names its field as its key."""

    def __init__(self, values: Mapping[str, str]) -> None:
        self.values = values

    def text(self, name: str) -> str:
        return self.values.get(name, "").strip()

    def number(self, name: str) -> int | float | None:
        with naming_key(name):
            return typed.number(self.text(name)) if self.text(name) else None

    def numbers(self, name: str) -> list[int | float]:
        with naming_key(name):
            return typed.numbers(self.text(name))

    def number_or_list(self, name: str) -> int | float | list[int | float] | None:
        with naming_key(name):
            return typed.number_or_list(self.text(name)) if self.text(name) else None

    def levels(self, name: str) -> list[Level]:
        with naming_key(name):
            return typed.levels(self.text(name))

    def under(self, prefix: str) -> dict[str, str]:
        """The filled fields whose names begin so, by the rest of their names."""
        names = [name for name in self.values if name.startswith(prefix) and self.text(name)]
        return {name.removeprefix(prefix): self.text(name) for name in names}

    def filled_rows(self, table: str, *columns: str) -> list[str]:
        """The prefixes, such as `factor.2`, of the rows that have text in any of the columns."""
        rows = (f"{table}.{at}" for at in range(_MOST_ROWS))
        return [row for row in rows if any(self.text(f"{row}.{column}") for column in columns)]

    def shown_rows(self, table: str, *columns: str, spare: int = 1) -> list[str]:
        """Up to the last of those, and empty ones to go on in."""
        filled = self.filled_rows(table, *columns)
        used = int(filled[-1].rpartition(".")[2]) + 1 if filled else 0
        return [f"{table}.{at}" for at in range(min(used + spare, _MOST_ROWS))]


def given(values: Mapping[str, Any]) -> dict[str, Any]:
    """Without what is empty. 0 and false are not."""
    return {key: value for key, value in values.items() if value not in (None, "", [], {})}


def row_fields(table: str, rows: list[dict[str, Any]]) -> dict[str, str]:
    """The fields that hold these rows."""
    return {
        f"{table}.{at}.{column}": typed.as_text(value)
        for at, row in enumerate(rows)
        for column, value in row.items()
    }
