"""Names that Excel accepts for worksheets, and that still tell the tables apart."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

_MAX_LENGTH = 31
_RESERVED = "history"  # Excel keeps this name for itself.
_FORBIDDEN = re.compile(r"[\[\]:*?/\\\0-\x1f\U00010000-\U0010ffff]")
_WORD = re.compile(r"[^-_ ]+")
_KIND_WORDS = 2  # A table's name ends with its kind, such as `sn-levels`.
_SHORTEST_PIECE = 2  # A letter, and the mark of the cut.

_Word = Sequence[str]
"""A word in pieces. A new piece begins wherever the title starts to differ from another one."""


def worksheet_names(titles: Iterable[str]) -> list[str]:
    """A different name for each title. A number is added only where nothing else differs."""
    valid = [_FORBIDDEN.sub(" ", title).strip("' ") or "Table" for title in titles]
    names, taken = [], {_RESERVED}
    for title in valid:
        stem = title if len(title) <= _MAX_LENGTH else _shortened(title, valid)
        name, number = stem, 1
        while name.casefold() in taken:
            number += 1
            suffix = f" {number}"
            name = stem[: _MAX_LENGTH - len(suffix)] + suffix
        taken.add(name.casefold())
        names.append(name)
    return names


def _shortened(title: str, others: Iterable[str]) -> str:
    """Leave out words that tell no title from this one, and then the ends of long pieces."""
    forks = {_first_difference(title, other) for other in others}
    spans = [range(*word.span()) for word in _WORD.finditer(title)] or [range(len(title))]
    words = {span: _pieces(title, span, forks) for span in spans}
    for span in reversed(spans[1:-_KIND_WORDS]):
        if forks.isdisjoint(span) and len(_joined(words.values(), len(title))) > _MAX_LENGTH:
            del words[span]
    room = _MAX_LENGTH
    while room > _SHORTEST_PIECE and len(_joined(words.values(), room)) > _MAX_LENGTH:
        room -= 1
    return _joined(words.values(), room)[:_MAX_LENGTH].strip("'")


def _first_difference(title: str, other: str) -> int:
    pairs = enumerate(zip(title, other, strict=False))
    different = (place for place, (own, theirs) in pairs if own.casefold() != theirs.casefold())
    return next(different, min(len(title), len(other)))


def _pieces(title: str, word: range, forks: Collection[int]) -> _Word:
    ends = sorted({word.start, word.stop, *(fork for fork in forks if fork in word)})
    return [title[start:stop] for start, stop in pairwise(ends)]


def _joined(words: Iterable[_Word], room: int) -> str:
    """With no piece longer than `room`."""
    return "-".join("".join(_cut(piece, room) for piece in word) for word in words)


def _cut(piece: str, room: int) -> str:
    return piece if len(piece) <= room else f"{piece[: room - 1]}~"
