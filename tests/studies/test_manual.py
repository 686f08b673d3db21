"""Runs the examples of the README and the manual, page by page, in an empty folder.

A block of the language `output` shows what the `sh` or `python` block before it prints, in a
terminal of 90 columns: standard output, and the warnings. It must match line by line. Only these
may differ: timings, the folder, the slashes in paths, and spaces at the end of a line.
A line of `...` stands for any lines that are left out.

After a deliberate change, `UPDATE_MANUAL=1 pytest tests/studies/test_manual.py` rewrites the
blocks and keeps their `...` lines. Then read the difference, and the text around each block.
"""

import os
import re
import shlex
from difflib import SequenceMatcher
from pathlib import Path

import pytest
import typer

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)
FILE_NAME = re.compile(r"# ([\w-]+\.(?:toml|csv|py))\n")
TIMING = re.compile(r"\b(in|took|after) \d[\d.,]* (?:ms|s|seconds?)\b")
GAP = "..."


def name(page):
    return page.relative_to(ROOT).as_posix()


def lines_of(text):
    text = text.replace(f"{Path.cwd()}{os.sep}", "").replace(os.sep, "/")
    return [line.rstrip() for line in text.rstrip().splitlines()]


def shows(shown, printed):
    """Whether a block of the manual is what was printed."""
    pattern = ""
    for line in lines_of(TIMING.sub(r"\1 TIME", shown)):
        pattern += r"(?:.*\n)+?" if line == GAP else re.escape(line) + r"\n"
    text = "".join(f"{line}\n" for line in lines_of(TIMING.sub(r"\1 TIME", printed)))
    return bool(re.fullmatch(pattern, text))


def updated(shown, printed):
    """The printed lines that stand where the shown ones stood, with the same gaps."""
    lines = lines_of(printed)

    def most_like(old, first):
        places = range(min(first, len(lines) - 1), len(lines))
        return max(places, key=lambda at: SequenceMatcher(None, old, lines[at]).ratio())

    passages = [passage.splitlines() for passage in shown.split(f"{GAP}\n")]
    new, end = [], 0
    for number, passage in enumerate(passages):
        if number:
            new.append(GAP)
        if passage or not shown:  # An empty block is filled with everything.
            start = most_like(passage[0], end) if number else 0
            is_last = number == len(passages) - 1
            end = len(lines) if is_last else most_like(passage[-1], start) + 1
            new += lines[start:end]
    return "".join(f"{line}\n" for line in new)


@pytest.fixture
def run_block(cli, write, capsys, monkeypatch):
    """Runs one block of a page, and returns what it prints."""
    monkeypatch.setenv("COLUMNS", "90")
    # Warnings go among the other lines, as in a terminal. Progress depends on timing: it stays out.
    monkeypatch.setattr("robustline.studies.cli.output.say", typer.echo)
    namespace = {"__name__": "manual"}

    def run(language, code):
        printed = ""
        if named := FILE_NAME.match(code):
            write(named[1], code[named.end() :])
        elif language == "python":
            capsys.readouterr()
            exec(compile(code, "the manual", "exec"), namespace)
            printed = capsys.readouterr().out
        elif language == "sh":
            for command in re.findall(r"^robustline (.*)", code, re.MULTILINE):
                done = cli(*shlex.split(command, comments=True))
                assert done.status == 0, (command, done.out, done.err)
                printed += done.out
        return printed

    return run


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_examples_run_and_print_what_is_shown(page, run_block):
    text, printed, corrections = page.read_text("utf-8"), "", []
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        if language != "output":
            printed = run_block(language, code)
        elif not shows(code, printed):
            assert os.environ.get("UPDATE_MANUAL"), f"shown:\n{code}\nprinted:\n{printed}"
            corrections.append((*block.span(2), updated(code, printed)))
    for start, end, lines in reversed(corrections):
        text = text[:start] + lines + text[end:]
        page.write_text(text, "utf-8", newline="\n")


PRINTED = "Done in 1.2 s.\nMean 4.50  \nCooling 15 s\nReport: report.html\n"


@pytest.mark.parametrize(
    ("shown", "matches"),
    [
        ("Done in 31 s.\nMean 4.50\nCooling 15 s\nReport: report.html\n", True),
        ("...\nMean 4.50\n...\n", True),
        ("...\nMean 4.5\n...\n", False),
        ("...\nMean  4.50\n...\n", False),
        ("...\nCooling 25 s\n...\n", False),
        ("Mean 4.50\n...\n", False),
        ("...\nMean 4.50\n", False),
        ("...\nMean 4.50\nReport: report.html\n", False),
        ("...\nCooling 15 s\n...\nMean 4.50\n...\n", False),
        ("...\nMean ...\n...\n", False),
    ],
)
def test_only_timings_and_marked_gaps_may_differ(shown, matches):
    assert shows(shown, PRINTED) is matches


def test_an_update_keeps_the_gaps():
    assert updated("...\nMean 4.41\n...\n", PRINTED) == "...\nMean 4.50\n...\n"


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text("utf-8"))
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
