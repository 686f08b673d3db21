"""The library's options, tasks and study keys as the controls of the app."""

import re
from collections.abc import Mapping

from robustline.doe.goals import GOALS
from robustline.doe.wording import listing, setting_text
from robustline.studies.messages import Mention, Option, Task

FormWords = Mapping[str, str]
"""What one form calls things, by the words that its study has for them."""

ROLE_LABELS = {
    "control": "control",
    "noise": "noise",
    "responses": "response",
    "readings": "reading",
    "blocks": "block",
    "signal": "signal",
    "covariates": "covariate",
    "replicate": "replicate",
    "run": "run",
    "mean": "mean",
    "sd": "standard deviation",
    "variance": "variance",
    "count": "count of readings",
    "counts": "count of a category",
}
"""By the option that gives a column the role."""

LABELS = {
    "alpha": "Level of the tests",
    "categories": "Categories, best first",
    "center_points": "Centre points",
    "changes": "The line",
    "confirm_at": "Setting of the confirmation",
    "confirmation": "Confirm",
    "count": "Readings per mean",
    "current": "Current setting",
    "decimal": "Decimal mark",
    "design": "Sheet with the factors",
    "encoding": "Encoding",
    "failed_runs": "A run that made nothing",
    "fit": "Equation",
    "independent": "Every reading was set up afresh",
    "inner": "Array",
    "interactions": "Interactions",
    "keep_levels": "Levels that look like typos really differ",
    "limits": "Limits",
    "line": "Line of a dynamic goal",
    "no_header": "The first row holds data",
    "path": "Download the run sheet",
    "pool": "Pooling",
    "range": "Cells of the table",
    "rank": "Ranking",
    "reference": "Reference point",
    "repeats": "Repeats",
    "replicates": "Replicates",
    "runs": "Number of runs",
    "seed": "Seed",
    "target": "Target",
    "weights": "Weight",
    "worksheet": "Worksheet",
}
"""Of the other controls, by their option or their key. The templates take their labels here."""

_PAGES = {
    "analyze": "Analyse",
    "design": "Plan",
    "evaluate": "Evaluate",
    "next_runs": "Next runs",
    "optimize": "Search",
    "run": "Run",
}
# Messages about a study name its keys, which the user of a form has never seen.
_KEY = re.compile(r'\b(?:design|analysis)\.(\w+)|`(\w+)(?: = "(\w+)")?`')
_PHRASES = {
    "a [signal] table": "a factor with the role “signal”",
    "[model]": "“The line”",
    "[search]": "“Budget and precision”",
    "[search.constants]": "“Prices”",
    "[search.vary]": "“What may vary”",
}
_OTHER_MODEL = re.compile(r'set kind = "(\w+)"')
_FORMULA = re.compile(r'^(?:maximize|minimize|subject_to) = "(.*?)":')
_TABLE = re.compile(r"\b(?:control|noise|signal|responses|model|vary|constants)\.(?=\w)")


def as_control(mention: Mention) -> str:
    """An option as the control that gives it, and a task as its page or button."""
    if isinstance(mention, Task):
        return _quoted(_PAGES.get(mention.name, mention.name))
    name, value = mention.name, mention.value
    has_value = value is not None and value is not ... and value is not True
    if name == "goal":
        return _goal(value) if has_value else "a goal"
    if name == "skip_rows":
        return f"no tick beside row {_value(mention)}" if has_value else "no tick beside the row"
    if name in ROLE_LABELS and not (name == "count" and isinstance(value, int)):
        role = f"the role {_quoted(ROLE_LABELS[name])}"
        return f"{role} to {_value(mention)}" if has_value else role
    label = LABELS.get(name, name.replace("_", " "))
    if has_value and name not in ("confirm_at", "path"):  # The form has filled these in.
        return _quoted(f"{label}: {_value(mention)}")
    return _quoted(label)


def without_keys(text: str) -> str:
    """A message about a study that a form has written, with controls in place of keys."""

    def control(key: re.Match[str]) -> str:
        name = key[1] or key[2]
        return as_control(Option(name, key[3])) if name in LABELS else key[0]

    text = _FORMULA.sub(r"In “\1”:", in_form_words(text))
    return _TABLE.sub("", _KEY.sub(control, text))


def in_form_words(text: str, own: FormWords | None = None) -> str:
    """With the parts of a form in place of a study's tables."""
    for phrase, ours in {**_PHRASES, **(own or {})}.items():
        text = text.replace(phrase, ours)
    return _OTHER_MODEL.sub(
        lambda found: f"choose the model {_quoted(found[1].replace('_', ' ').capitalize())}", text
    )


def _goal(value: str | tuple[str, ...]) -> str:
    names = dict.fromkeys([value] if isinstance(value, str) else value)
    return "the goal " + listing(_quoted(GOALS[n].meaning if n in GOALS else n) for n in names)


def _value(option: Option) -> str:
    if isinstance(option.value, dict):
        return setting_text(option.value)
    return listing(option.value) if isinstance(option.value, list | tuple) else str(option.value)


def _quoted(text: str) -> str:
    return f"“{text}”"
