"""The choices of a refusal, each as a button that sets the form's fields."""

from collections.abc import Mapping, Sequence

from robustline.studies.app.analysis.arguments import USE_ROW
from robustline.studies.app.analysis.roles import GIVEN, UNUSED, ColumnRoles, stored_roles
from robustline.studies.app.forms import typed
from robustline.studies.app.forms.wording import LABELS, ROLE_LABELS, as_control
from robustline.studies.errors import Choice
from robustline.studies.messages import Option

_WITHDRAWN = ()


def button_for(
    choice: Choice, names: Sequence[str], roles: ColumnRoles, responses: Sequence[str]
) -> tuple[str, Mapping[str, str]]:
    """Its label, and the fields that it sets.

    Args:
        names, roles: The table's columns, and the roles that they were given.
        responses: Those that the form has a goal for.
    """
    fields: dict[str, str] = {}
    for option in choice:
        name, value = option.name, option.value
        if name in ROLE_LABELS and not isinstance(value, int):
            named = [value] if isinstance(value, str) else value
            kept = {column: UNUSED if role == name else role for column, role in roles.items()}
            roles = kept | dict.fromkeys(named, name)
            fields[GIVEN] = stored_roles(names, roles)
        elif name == "goal":
            goals = value * len(responses) if len(value) == 1 else value
            fields |= {f"goal.{own}": goal for own, goal in zip(responses, goals, strict=False)}
        elif name == "skip_rows":
            fields |= {f"{USE_ROW}{row}": "" for row in value}
        else:
            fields[name] = typed.as_text(value)
    label = "; ".join(map(_label, choice))
    return label[0].upper() + label[1:], fields


def _label(option: Option) -> str:
    name, value = option.name, option.value
    if value == _WITHDRAWN:
        return f"without {as_control(Option(name))}"
    if name == "goal":
        return as_control(option).removeprefix("the goal ").replace("“", "").replace("”", "")
    if name == "skip_rows":
        return f"leave out row {typed.as_text(value)}"
    label = ROLE_LABELS.get(name) or LABELS.get(name, name).lower()
    return label if value is True else f"{label}: {typed.as_text(value)}"
