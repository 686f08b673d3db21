"""The fields about goals and interactions, which the plan and the analysis share."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from robustline.doe.goals import GOALS
from robustline.studies.app.forms.fields import FormFields, row_fields
from robustline.studies.app.forms.problems import UnfinishedError

GOAL_LABELS = {name: goal.meaning for name, goal in GOALS.items()}


def takes(goal: str, option: str) -> bool:
    """Whether a control for the option is shown beside this goal, and so whether it counts."""
    return goal in GOALS and GOALS[goal].takes(option)


def loss_of(fields: FormFields) -> dict[str, Any] | None:
    loss = {key: fields.number(f"loss.{key}") for key in ("cost", "tolerance")}
    lacking = [key for key, value in loss.items() if value is None]
    if len(lacking) == 1:
        raise UnfinishedError(
            "A quality loss needs both its cost and its tolerance.", key=f"loss.{lacking[0]}"
        )
    return None if lacking else loss


def pair_fields(pairs: Iterable[Sequence[str]]) -> dict[str, str]:
    return row_fields("pair", [{"one": one, "other": other} for one, other in pairs])


def pairs_of(fields: FormFields, factors: Collection[str]) -> list[tuple[str, str]]:
    """The interactions. One whose factor has gone is no longer shown, and does not count."""
    rows = fields.filled_rows("pair", "one", "other")
    pairs = [(fields.text(f"{row}.one"), fields.text(f"{row}.other")) for row in rows]
    return [pair for pair in pairs if set(pair) <= set(factors)]
