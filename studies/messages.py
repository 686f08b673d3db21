"""Sentences that mention options, and that each front end words in its own way.

The same remedy is a flag on the command line, an argument in Python and a field in a form. So a
message keeps the options that it mentions as data, and reads as Python unless it is reworded.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Self

# The options that Python takes inside an object or a result's method, and not as a task does.
_HOLDERS = {
    "Columns": (
        "control noise blocks responses readings signal replicate run mean sd variance count"
    ).split(),
    "SheetOptions": (
        "worksheet decimal encoding keep_levels design range skip_rows no_header"
    ).split(),
    "write_sheet": ["path"],
    "save": ["folder"],
}


@dataclass(frozen=True)
class Option:
    """An option of a task.

    Attributes:
        name: As Python spells it, such as `keep_levels`.
        value: A value that would serve; `...` if the user must choose one; None if only the
            option itself is meant.
    """

    name: str
    value: Any = None


@dataclass(frozen=True)
class Task:
    """One of the things that robustline does, such as `analyze`."""

    name: str


Mention = Option | Task
Part = str | Mention
Wording = Callable[[Mention], str]
"""How a front end names an option or a task."""


def as_python(mention: Mention) -> str:
    """An option as an argument, and a task as a function."""
    if isinstance(mention, Task):
        return f"`studies.{mention.name}`"
    holder = next((holder for holder, names in _HOLDERS.items() if mention.name in names), None)
    if mention.value is None:
        return f"`{holder}({mention.name}=...)`" if holder else f"`{mention.name}`"
    argument = f"{mention.name}={'...' if mention.value is ... else repr(mention.value)}"
    return f"`{holder}({argument})`" if holder else f"`{argument}`"


class Message(str):
    """Text made of plain parts, options, tasks and other messages.

    It is a `str`, so it may stand wherever a warning or a note does. An f-string or `+` keeps only
    its Python wording, so build a longer one with `Message(...)` or `joined`.
    """

    __slots__ = ("parts",)
    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> Self:
        flat: list[Part] = []
        for part in parts:
            flat += part.parts if isinstance(part, Message) else [part]
        message = super().__new__(cls, _text(flat, as_python))
        message.parts = tuple(flat)
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.parts

    @property
    def options(self) -> tuple[Option, ...]:
        """The options that it mentions, in order. One that has a value is not listed bare too."""
        mentioned = [part for part in self.parts if isinstance(part, Option)]
        with_value = {option.name for option in mentioned if option.value is not None}
        options: list[Option] = []
        for option in mentioned:
            superseded = option.value is None and option.name in with_value
            if not superseded and option not in options:
                options.append(option)
        return tuple(options)


def joined(separator: str, parts: Iterable[Part]) -> Message:
    """Like `str.join`, and keeps the options."""
    pieces: list[Part] = []
    for part in parts:
        pieces += [separator, part]
    return Message(*pieces[1:])


def worded(text: str, wording: Wording) -> str:
    """Any text, with the options and tasks that it mentions in a front end's own words."""
    return _text(text.parts, wording) if isinstance(text, Message) else text


def _text(parts: Iterable[Part], wording: Wording) -> str:
    return "".join(part if isinstance(part, str) else wording(part) for part in parts)
