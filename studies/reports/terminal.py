"""A report's summary and main tables in the terminal. Nothing in them is read as markup."""

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text as RichText

from robustline.studies.reports.digits import printable
from robustline.studies.reports.document import Facts, Report, ReportTable, Text
from robustline.studies.reports.grid import grid

_MOST_ROWS = 130
_LONGEST_WORD = 30


def show(report: Report, console: Console) -> None:
    """Print the summaries, then the main tables. Warnings are left for standard error."""
    console.print(_text(report.title, "bold"))
    for section in report.sections:
        if section.summary or any(isinstance(b, Facts) and b.main for b in section.blocks):
            console.print()
            console.print(_text(section.title, "bold blue"))
        for block in section.blocks:
            if isinstance(block, Facts) and (section.summary or block.main):
                console.print(_facts(block))
            elif isinstance(block, Text) and section.summary:
                console.print(_text(block.text))
            elif isinstance(block, ReportTable) and block.main:
                show_table(block, console)


def show_table(table: ReportTable, console: Console, most: int = _MOST_ROWS) -> None:
    """Print a table. Numbers are never cut short, however narrow the terminal."""
    cells = grid(table, most)
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    needed = 0
    for heading, numeric, *column in zip(cells.headings, cells.numeric, *cells.rows, strict=True):
        word = max(map(cell_len, " ".join([heading, *column]).split()), default=1)
        needed += min(word, _LONGEST_WORD) + 2
        shown.add_column(
            _text(heading),
            justify="right" if numeric else "left",
            overflow="fold",
            min_width=min(word, _LONGEST_WORD),
        )
    for row in cells.rows:
        shown.add_row(*map(_text, row))
    console.print()
    console.print(_text(table.caption, "bold"))
    Console(file=console.file, width=max(console.width, needed)).print(shown, crop=False)
    if cells.omitted:
        console.print(_text(f"... and {cells.omitted:,} more rows"))


def _facts(facts: Facts) -> RichTable:
    shown = RichTable.grid(padding=(0, 2))
    shown.add_column(style="dim", no_wrap=True)
    shown.add_column(overflow="fold")
    for place, (heading, text) in enumerate(facts.items):
        shown.add_row(_text(heading), _text(text, "bold" if facts.lead and not place else ""))
    return shown


def _text(text: str, style: str = "") -> RichText:
    return RichText(printable(text), style)
