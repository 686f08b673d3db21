"""Why there is no result, as a page shows it."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from robustline.studies.app.forms.wording import as_control
from robustline.studies.errors import EvaluationError, StudyError
from robustline.studies.messages import worded
from robustline.studies.reports.digits import printable
from robustline.studies.reports.document import Block, Caution, Report, Text

_OUR_FAULT = (
    "robustline could not do this, and the fault is its own. Your work is kept. The window in "
    "which it runs has the details."
)


class UnfinishedError(StudyError):
    """Nothing is wrong, but the form needs more before there can be a result."""


@dataclass(frozen=True)
class FormProblem:
    """A message, worded for the form.

    Attributes:
        key: The field at fault.
        is_question: It only asks for more.
        choices: For each button that settles it, the label and the fields that it sets.
    """

    text: str
    key: str | None = None
    is_question: bool = False
    choices: Sequence[tuple[str, Mapping[str, str]]] = ()


def problem_of(error: Exception, folder: Path) -> FormProblem:
    """Files in the folder are named without it."""
    if isinstance(error, StudyError):
        text = in_our_words(error.message, folder)
        return FormProblem(text, error.key, isinstance(error, UnfinishedError))
    if isinstance(error, MemoryError):
        return FormProblem("There is not enough memory. Make the problem smaller.")
    is_bad_input = isinstance(error, ValueError) and type(error).__module__.startswith(
        "robustline."
    )
    if is_bad_input or isinstance(error, EvaluationError | OSError):
        return FormProblem(in_our_words(str(error), folder))
    logging.getLogger(__name__).error("A task failed.", exc_info=error)
    return FormProblem(_OUR_FAULT)


def for_the_app(report: Report, folder: Path) -> Report:
    """With controls in place of options, and the files in the folder named without it."""

    def shortened(block: Block) -> Block:
        if isinstance(block, Text | Caution):
            return replace(block, text=in_our_words(block.text, folder))
        return block

    sections = report.worded(as_control).sections
    sections = [replace(own, blocks=list(map(shortened, own.blocks))) for own in sections]
    return replace(report, sections=sections)


def in_our_words(text: str, folder: Path) -> str:
    """The same for one message."""
    return printable(worded(text, as_control).replace(f"{folder}{os.sep}", ""))
