"""The command that does what a call of a task does."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from robustline.studies.cli.wording import as_flag, quoted
from robustline.studies.messages import Option, Task

_HOLDERS = ("columns", "options")
_BY_RESPONSE = ("limits", "weights")


def command_for(task: str, source: str, arguments: Mapping[str, Any]) -> str | None:
    """None if flags cannot say it: they give targets to all the goals that take one, or to none.

    Args:
        arguments: Those of the task in Python, with `goal` as a list of mappings.
    """
    from robustline.doe.goals import GOALS

    specs = arguments.get("goal", ())
    aiming = [spec for spec in specs if "goal" in spec and GOALS[spec["goal"]].takes_target]
    if len({"target" in spec for spec in aiming}) > 1:
        return None
    options = [*_goal_options(specs), *_other_options(arguments)]
    flags = [as_flag(option) for option in options if _is_set(option.value)]
    return " ".join([as_flag(Task(task)).strip("`"), quoted(source), *flags])


def _is_set(value: object) -> bool:
    """0 is a value, though it equals false."""
    return value is not False and value not in (None, (), [], {})


def _goal_options(specs: Sequence[Mapping[str, Any]]) -> Iterator[Option]:
    yield Option("goal", [spec["goal"] for spec in specs if "goal" in spec])
    yield from (Option("target", spec.get("target")) for spec in specs)
    shared = specs[0] if specs else {}
    yield from (Option(key, shared.get(key)) for key in ("line", "reference", "categories"))
    yield from (Option(f"loss_{key}", value) for key, value in shared.get("loss", {}).items())


def _other_options(arguments: Mapping[str, Any]) -> Iterator[Option]:
    for name, value in arguments.items():
        if name in _HOLDERS:
            yield from (Option(*pair) for pair in asdict(value).items())
        elif name in _BY_RESPONSE:
            for response, own in value.items():
                numbers = own if isinstance(own, list) else [own]
                yield Option(name, f"{response}={','.join(map(str, numbers))}")
        elif name == "interactions":
            yield from (Option(name, ":".join(pair)) for pair in value)
        elif name != "goal":
            yield Option(name, value)
