"""The role above each column: what the user has given, and what the analysis has made of it.

Roles are inferred until the user changes one. From then on, all that are shown are given.
"""

import json
from collections.abc import Mapping, MutableMapping, Sequence
from typing import Any

from robustline.doe.wording import listing
from robustline.studies.app.forms.fields import FormFields
from robustline.studies.app.forms.problems import UnfinishedError
from robustline.studies.app.forms.responses import pair_fields
from robustline.studies.app.forms.wording import ROLE_LABELS
from robustline.studies.errors import SheetPreview, StudyError
from robustline.studies.sheets import Columns, Results

ColumnRoles = Mapping[str, str]
"""By a column's name, a key of `ROLE_LABELS`; `UNUSED`; or `SPREAD`."""

UNUSED = ""
SPREAD = "spread"
"""Its header says which kind of spread it is, so it is left to be inferred."""
GIVEN, SHOWN, CHOSEN = "roles", "roles.shown", "role."

_ONE_COLUMN = ("signal", "replicate", "run", "mean", "sd", "variance", "count")
_SEVERAL_COLUMNS = ("control", "noise", "blocks", "responses", "readings")
_MEASURED = ("responses", "readings", "mean", "counts")
_SUMMARY = ("responses", "mean", "sd", "variance", "count")
_OF_PREVIEW = {
    "block": "blocks",
    "response": "responses",
    "reading": "readings",
    "covariate": "covariates",
    "factor?": "control",
    SPREAD: SPREAD,
} | {role: role for role in ROLE_LABELS}
# A preview has one word for each of these groups.
_ALIKE = ({SPREAD, "sd", "variance"}, {"responses", "mean", "counts"})


def stored_roles(names: Sequence[str], roles: ColumnRoles) -> str:
    """Roles hold only for the columns that they were given to, so those are stored too."""
    return json.dumps({"names": list(names), "roles": dict(roles)}, ensure_ascii=False)


def shown_field(roles: ColumnRoles, results: Results | None) -> str:
    """What the form must send back, so that a change of a role is noticed."""
    pairs = results.interactions if results else ()
    return json.dumps({"roles": list(roles.items()), "pairs": pairs}, ensure_ascii=False)


def given_roles(fields: FormFields, names: Sequence[str]) -> dict[str, str]:
    stored = json.loads(fields.text(GIVEN) or "{}")
    return dict(stored["roles"]) if stored.get("names") == list(names) else {}


def take_chosen_roles(sent: MutableMapping[str, str]) -> None:
    """Replace the fields of the selectors by the given roles, if the user has changed any."""
    before = json.loads(sent.pop(SHOWN, "{}"))
    shown = dict(before.get("roles", ()))
    chosen = {name: sent.pop(f"{CHOSEN}{at}", shown[name]) for at, name in enumerate(shown)}
    if chosen == shown:
        return
    sent[GIVEN] = stored_roles(list(chosen), chosen)
    # Columns of interactions are found only together with the factors, and would be lost.
    if not FormFields(sent).filled_rows("pair", "one", "other"):
        sent.update(pair_fields(before["pairs"]))


def check_enough(roles: ColumnRoles, names: Sequence[str]) -> None:
    """Inference would fill the gap, and so undo what the user has just chosen."""
    if len(roles) < len(names):
        return
    if "control" not in roles.values():
        raise UnfinishedError("Which columns are the control factors? Choose that role above them.")
    if not set(_MEASURED) & set(roles.values()):
        raise UnfinishedError(
            "Which column holds the results? Choose the role “response” above it, or “reading” "
            "above each of several columns that repeat one response."
        )


def role_arguments(roles: ColumnRoles, count: int | float | None) -> dict[str, Any]:
    """Those of `analyze`. `count` is the number of readings in every mean, if it was typed."""
    named = {role: tuple(n for n, own in roles.items() if own == role) for role in ROLE_LABELS}
    if len(named["mean"]) > 1:  # No option names several means, but their headers do.
        named |= dict.fromkeys(_SUMMARY, ())
    columns: dict[str, Any] = {role: named[role] for role in _SEVERAL_COLUMNS}
    for role in _ONE_COLUMN:
        if len(named[role]) > 1:
            raise StudyError(
                f"{listing(named[role])} all have the role “{ROLE_LABELS[role]}”, which only one "
                "column can have. Change the others."
            )
        columns[role] = next(iter(named[role]), None)
    if count is not None:
        columns["count"] = str(count)
    arguments: dict[str, Any] = {"columns": Columns(**columns), "counts": named["counts"]}
    return arguments | ({"covariates": list(named["covariates"])} if named["covariates"] else {})


def shown_roles(
    names: Sequence[str], given: ColumnRoles, preview: SheetPreview | None, results: Results | None
) -> dict[str, str]:
    """What the analysis took; or, if the sheet was refused, what it was given and had guessed."""
    words = dict(zip(preview.names, preview.roles, strict=True)) if preview else {}
    found = {name: _OF_PREVIEW.get(words.get(name, ""), UNUSED) for name in names}
    if results is None:
        return found | dict(given)
    if results.origin and results.summaries:
        found |= {results.origin.columns[own][0].name: "mean" for own in results.summaries.means}
    alike = [n for n, role in given.items() if any({role, found[n]} <= own for own in _ALIKE)]
    return found | {name: given[name] for name in alike}
