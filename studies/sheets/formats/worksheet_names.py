"""Names that Excel accepts for worksheets, and that still tell the tables apart."""

import re
from collections.abc import Iterable, Sequence

_MAX_LENGTH = 31
_RESERVED = "history"  # Excel keeps this name for itself.
_FORBIDDEN = re.compile(r"[\[\]:*?/\\\0-\x1f\U00010000-\U0010ffff]")
_KIND_WORDS = 2  # A table's name ends with its kind, such as `sn-levels`.
_SHORTEST_WORD = 4  # A letter, the mark of the cut, and two more.


def worksheet_names(titles: Iterable[str]) -> list[str]:
    """A different name for each title. A number is added only where nothing else differs."""
    valid = [_FORBIDDEN.sub(" ", title).strip("' ") or "Table" for title in titles]
    every_title = [re.split("[- ]+", title) for title in valid]
    names, taken = [], {_RESERVED}
    for title, words in zip(valid, every_title, strict=True):
        stem = title if len(title) <= _MAX_LENGTH else _shortened(words, every_title)
        name, number = stem, 1
        while name.casefold() in taken:
            number += 1
            suffix = f" {number}"
            name = stem[: _MAX_LENGTH - len(suffix)] + suffix
        taken.add(name.casefold())
        names.append(name)
    return names


def _shortened(words: Sequence[str], others: Iterable[Sequence[str]]) -> str:
    """Leave out words that tell no title from this one, and then the middle of long words."""
    needed = {0, *range(len(words) - _KIND_WORDS, len(words))}
    needed.update(_first_difference(words, other) for other in others)
    kept = dict(enumerate(words))
    for place in reversed(range(len(words))):
        if place not in needed and _length(kept.values()) > _MAX_LENGTH:
            del kept[place]
    room = _MAX_LENGTH
    while room > _SHORTEST_WORD and _length(word[:room] for word in kept.values()) > _MAX_LENGTH:
        room -= 1
    name = "-".join(_cut(word, room) for word in kept.values())
    return name[:_MAX_LENGTH].strip("'")


def _first_difference(words: Sequence[str], other: Sequence[str]) -> int:
    pairs = enumerate(zip(words, other, strict=False))
    return next((place for place, (own, theirs) in pairs if own != theirs), 0)


def _length(words: Iterable[str]) -> int:
    return len("-".join(words))


def _cut(word: str, room: int) -> str:
    """More of the end is kept, where names of one family differ."""
    if len(word) <= room:
        return word
    start = room // 3
    return f"{word[:start]}~{word[start + 1 - room :]}"
