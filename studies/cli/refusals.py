"""What follows the message of a refusal: the table as it was understood, and commands that work."""

from collections.abc import Iterator, Sequence

from robustline.studies.cli.wording import as_flag, quoted
from robustline.studies.errors import Choice, SheetPreview, StudyError
from robustline.studies.messages import Option

_MAX_CELL_WIDTH = 18
_LINE_WIDTH = 100  # A wider table goes on in further blocks.
_MAX_COLUMNS = 40
_SWITCHES = ("--independent", "--keep-levels", "--no-header")


def refusal_lines(error: StudyError, arguments: Sequence[str]) -> Iterator[str]:
    """`arguments` are those of the command that was refused."""
    if error.preview:
        yield from ("", f"The table was understood like this (data in {error.preview.area}):")
        yield from _table_lines(error.preview)
    if error.choices:
        several = len(error.choices) > 1
        yield ""
        yield "Choose the command that fits. Each works:" if several else "This command works:"
        yield from (f"  {_command(arguments, choice)}" for choice in error.choices)


def _table_lines(preview: SheetPreview) -> Iterator[str]:
    from rich.cells import cell_len, set_cell_size

    labels = ["column", "role", *(f"row {number}" for number in preview.rows)]
    roles = [role or "-" for role in preview.roles]
    columns = list(zip(preview.names, roles, *preview.rows.values(), strict=True))
    start = [f"  {label:{max(map(len, labels))}}" for label in labels]
    lines = start
    for cells in columns[:_MAX_COLUMNS]:
        width = min(max(map(cell_len, cells)), _MAX_CELL_WIDTH)
        if cell_len(lines[0]) + width > _LINE_WIDTH:
            yield from (*map(str.rstrip, lines), "")
            lines = start
        pairs = zip(lines, cells, strict=True)
        lines = [f"{line}  {set_cell_size(cell, width)}" for line, cell in pairs]
    yield from map(str.rstrip, lines)


def _command(arguments: Sequence[str], choice: Choice) -> str:
    replaced = {as_flag(Option(option.name)) for option in choice}
    words, given = ["robustline"], iter(arguments)
    for word in given:
        if word.partition("=")[0] not in replaced:
            words.append(quoted(word))
        elif "=" not in word and word not in _SWITCHES:
            next(given, None)  # The flag's value goes too.
    return " ".join([*words, *(as_flag(option) for option in choice if option.value != ())])
