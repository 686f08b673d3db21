"""Why there is no result, as a page shows it."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from robustline.studies.app.forms.wording import FormWords, as_control, in_form_words
from robustline.studies.errors import EvaluationError, StudyError
from robustline.studies.messages import worded
from robustline.studies.reports.digits import printable
from robustline.studies.reports.document import Block, Caution, Facts, Report, Text

_OUR_FAULT = (
    "robustline could not do this, and the fault is its own. Your work is kept. The window in "
    "which it runs has the details."
)


Buttons = Sequence[tuple[str, Mapping[str, str]]]
"""For each button that settles a doubt, its label and the fields that it sets."""


class UnfinishedError(StudyError):
    """Nothing is wrong, but the form needs more before there can be a result."""

    def __init__(self, text: str, *, key: str | None = None, buttons: Buttons = ()) -> None:
        super().__init__(text, key=key)
        self.buttons = buttons


@dataclass(frozen=True)
class FormProblem:
    """A message, worded for the form.

    Attributes:
        key: The field at fault.
        is_question: It only asks for more.
    """

    text: str
    key: str | None = None
    is_question: bool = False
    choices: Buttons = ()


def problem_of(error: Exception, folder: Path) -> FormProblem:
    """Files in the folder are named without it."""
    if isinstance(error, UnfinishedError):
        return FormProblem(in_our_words(error.message, folder), error.key, True, error.buttons)
    if isinstance(error, StudyError):
        return FormProblem(in_our_words(error.message, folder), error.key)
    if isinstance(error, MemoryError):
        return FormProblem("There is not enough memory. Make the problem smaller.")
    is_bad_input = isinstance(error, ValueError) and type(error).__module__.startswith(
        "robustline."
    )
    if is_bad_input or isinstance(error, EvaluationError | OSError):
        return FormProblem(in_our_words(str(error), folder))
    logging.getLogger(__name__).error("A task failed.", exc_info=error)
    return FormProblem(_OUR_FAULT)


def for_the_app(report: Report, folder: Path, *, form_words: FormWords | None = None) -> Report:
    """With controls in place of options, and the files in the folder named without it.

    Args:
        form_words: Given if a form wrote the study. Its tables are then named as the form's parts.
    """

    def ours(text: str) -> str:
        text = in_our_words(text, folder)
        return text if form_words is None else in_form_words(text, form_words)

    def reworded(block: Block) -> Block:
        if isinstance(block, Text | Caution):
            return replace(block, text=ours(block.text))
        if isinstance(block, Facts):
            return replace(block, items=[(heading, ours(text)) for heading, text in block.items])
        return block

    sections = [replace(own, blocks=list(map(reworded, own.blocks))) for own in report.sections]
    return replace(report, sections=sections)


def in_our_words(text: str, folder: Path) -> str:
    """The same for one message."""
    return printable(worded(text, as_control).replace(f"{folder}{os.sep}", ""))
