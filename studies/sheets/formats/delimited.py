"""CSV and its relatives."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from robustline.studies.files import decode
from robustline.studies.messages import Message, Option
from robustline.studies.sheets.formats.grid import MAX_COLUMNS, Grid, build_grid, check_size
from robustline.studies.sheets.formats.source import SheetSource

# Excel takes a first line such as `sep=;` as the delimiter.
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')

# These bound the time that finding the delimiter takes.
_SAMPLE_LINES = 300
_SAMPLE_LINE_LENGTH = 10_000
# Commas on fewer lines than this are in a title or a note.
_MIN_COMMA_LINE_SHARE = 0.1


def text_grid(data: bytes, source: SheetSource, encoding: str | None) -> Grid:
    """The cells of a text file, whatever its encoding and delimiter."""
    check_size(source, rows=max(data.count(b"\n"), data.count(b"\r")))
    decoded = decode(data, source.file, encoding)
    text = decoded.text
    if _MARKUP.match(text):
        raise source.error(f"{source} is a web page or XML. Save it as .xlsx or .csv.")
    declared = _DECLARATION.match(text)
    if declared and declared[1] != '"':
        # The emptied line keeps rows numbered as an editor numbers them.
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _find_delimiter(text)
    grid = build_grid(source, _rows(text, delimiter, source), delimiter)
    if not decoded.guessed:
        return grid
    warning = Message(
        f"{source} was read as {decoded.encoding}. If names look wrong, give ",
        Option("encoding", ...),
        ".",
    )
    return replace(grid, warnings=(warning,))


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r".*\n|.+", text))


def _find_delimiter(text: str) -> str:
    """Commas also occur in numbers and prose, so any other mark that is on enough lines wins."""
    lines = _unquoted_sample(text)
    comma_counts = [line.count(",") for line in lines]
    lines_with = {mark: [at for at, line in enumerate(lines) if mark in line] for mark in "\t;|,"}
    most_lines = max(map(len, lines_with.values()))
    for mark in "\t;|":
        marked = lines_with[mark]
        is_common = bool(marked) and len(marked) >= most_lines / 2
        if is_common and not _is_within_cells(marked, comma_counts):
            return mark
    if most_lines > _MIN_COMMA_LINE_SHARE * len(lines) and not _is_one_column(lines):
        return ","
    spaced = [line for line in lines if " " in line.strip()]
    if len(spaced) > len(lines) / 2:
        return " "
    return "\t"  # There is one column, which a tab leaves whole.


def _unquoted_sample(text: str) -> list[str]:
    """The first lines that are not empty, without quoted text, which may hold any mark."""
    filled = islice(filter(str.strip, _lines(text)), _SAMPLE_LINES)
    sample = "".join(line[:_SAMPLE_LINE_LENGTH] for line in filled)
    return _QUOTED.sub("", sample).split("\n")


def _is_one_column(lines: list[str]) -> bool:
    """Whether there is a single name above numbers with decimal commas."""
    numbers = (re.fullmatch(r"\s*(-?\d+(,\d+)?)?\s*", line) for line in lines[1:])
    return "," not in lines[0] and all(numbers)


def _is_within_cells(marked: list[int], comma_counts: list[int]) -> bool:
    """Whether commas divide the marked lines just as they divide a header that lacks the mark."""
    if marked[0] == 0:
        return False
    in_header = comma_counts[marked[0] - 1]
    return in_header > 0 and all(comma_counts[at] == in_header for at in marked)


def _rows(text: str, delimiter: str, source: SheetSource) -> Iterator[list[str]]:
    lines_of_row: list[str] = []

    def lines() -> Iterator[str]:
        for line in _lines(text):
            if len(line) > MAX_COLUMNS:
                check_size(source, columns=line.count(delimiter))
            lines_of_row.append(line)
            yield line

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if len(lines_of_row) > 1:
                # An open quote swallows the rows after it, which only a strict reading notices.
                list(
                    csv.reader(
                        lines_of_row, delimiter=delimiter, skipinitialspace=True, strict=True
                    )
                )
            lines_of_row.clear()
            yield row
    except csv.Error:
        first_line = reader.line_num - len(lines_of_row) + 1
        raise source.error(
            f"{source}, line {first_line}: a quotation mark is not closed, "
            "or a cell is far too long. Close or remove the mark, or shorten the cell."
        ) from None
