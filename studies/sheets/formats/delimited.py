"""CSV and its relatives."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from robustline.studies.errors import StudyError
from robustline.studies.files import decode
from robustline.studies.sheets.formats.grid import MAX_COLUMNS, Grid, build_grid, check_size

_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_SAMPLE_LINES = 300


def text_grid(data: bytes, source: str, encoding: str | None) -> Grid:
    check_size(source, max(data.count(b"\n"), data.count(b"\r")), 1)
    decoded = decode(data, source, encoding)
    text = decoded.text
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise StudyError(f"{source} is a web page or XML. Save it as .xlsx or .csv.")
    if (declared := _DECLARATION.match(text)) and declared[1] != '"':
        # The emptied line keeps rows numbered as an editor numbers them.
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text)
    grid = build_grid(source, _rows(text, delimiter, source), delimiter)
    if not decoded.guessed:
        return grid
    warning = f"{source} was read as {decoded.encoding}. If names look wrong, give --encoding."
    return replace(grid, warnings=(warning,))


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r".*\n|.+", text))


def _delimiter(text: str) -> str:
    """Commas also serve in numbers and prose, so any other mark that is on most lines wins."""
    filled = islice(filter(str.strip, _lines(text)), _SAMPLE_LINES)
    lines = re.sub(r'"[^"]*"', "", "".join(line[:10_000] for line in filled)).split("\n")
    commas = [line.count(",") for line in lines]
    found = {mark: [at for at, line in enumerate(lines) if mark in line] for mark in "\t;|,"}
    most = max(map(len, found.values()))
    for mark in "\t;|":
        if found[mark] and len(found[mark]) >= most / 2 and not _within_cells(found[mark], commas):
            return mark
    if most > len(lines) / 10 and not _is_one_column(lines):
        return ","
    return " " if sum(" " in line.strip() for line in lines) > len(lines) / 2 else "\t"


def _is_one_column(lines: list[str]) -> bool:
    """A single name above numbers with decimal commas."""
    numbers = (re.fullmatch(r"\s*(-?\d+(,\d+)?)?\s*", line) for line in lines[1:])
    return "," not in lines[0] and all(numbers)


def _within_cells(marked: list[int], commas: list[int]) -> bool:
    """Whether commas divide the marked lines just as they do a header that lacks the mark."""
    above = commas[marked[0] - 1] if marked[0] else 0
    return above > 0 and all(commas[at] == above for at in marked)


def _rows(text: str, delimiter: str, source: str) -> Iterator[list[str]]:
    taken: list[str] = []

    def lines() -> Iterator[str]:
        for line in _lines(text):
            if len(line) > MAX_COLUMNS:
                check_size(source, 1, line.count(delimiter))
            taken.append(line)
            yield line

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if len(taken) > 1:
                # An open quote swallows the rows after it, which only a strict reading notices.
                list(csv.reader(taken, delimiter=delimiter, skipinitialspace=True, strict=True))
            taken.clear()
            yield row
    except csv.Error:
        raise StudyError(
            f"{source}, line {reader.line_num - len(taken) + 1}: a quotation mark is not closed, "
            "or a cell is far too long. Close or remove the mark, or shorten the cell."
        ) from None
