"""The study files that forms write, and messages about them in the forms' words."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from robustline.studies.app.forms.problems import FormProblem
from robustline.studies.app.forms.wording import without_keys
from robustline.studies.app.storage.toml_text import toml_text
from robustline.studies.app.storage.vetting import vetted
from robustline.studies.app.storage.work import Work
from robustline.studies.definition.study import Study
from robustline.studies.files import write_whole


def saved_study(work: Work, stem: str, values: Mapping[str, Any]) -> Study:
    """Read back from its file, so that the command gets just the same. It is vetted like any."""
    with work.lock:
        write_whole(work.output(f"{stem}.toml"), toml_text(values))
        return vetted(work, f"{stem}.toml")


def about_the_form(problem: FormProblem, stem: str) -> FormProblem:
    return replace(problem, text=without_keys(problem.text.removeprefix(f"{stem}.toml: ")))
