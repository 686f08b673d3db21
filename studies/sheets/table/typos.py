"""Levels that look like slips of the pen.

Likeness alone proves nothing, for `A1` and `A2` are alike. A slip is also rarer than a planned
level would be.
"""

import re
from collections.abc import Sequence

from robustline.doe import Level
from robustline.studies.sheets.formats.cells import MISSING_LABELS, NUMBER, fold, kind_of, shown

_MAX_SUSPECTS = 30
_CONFUSED = str.maketrans("oli", "011")


def find_typo(levels: Sequence[Level], counts: Sequence[int]) -> tuple[int, str] | None:
    """The place of a suspect level and what is wrong with it, given how often each occurs."""
    texts, most = [str(level) for level in levels], max(counts, default=0)
    numeric = [kind_of(text) == NUMBER for text in texts]
    # Numbers are often alike, so one is a slip only if it alone upsets the plan's balance.
    upset = sorted(counts) == [1, most - 1] + [most] * (len(counts) - 2) and len(counts) > 2
    order = sorted(range(len(levels)), key=lambda at: (counts[at], -at))
    for rare in [at for at in order if counts[at] < most][:_MAX_SUSPECTS]:
        for usual in order[order.index(rare) + 1 :]:
            if numeric[rare] and numeric[usual]:
                fits = upset and counts[usual] < most
                suspect = fits and _digit_slipped(texts[rare], texts[usual])
            else:
                scarce = 2 * counts[rare] < counts[usual] or counts[rare] + counts[usual] <= most
                suspect = scarce and _alike(texts[rare], texts[usual])
            if suspect:
                return rare, f"looks like a slip for {shown(texts[usual])}"
        stray = sum(numeric) == len(levels) - 1 > 1 or fold(texts[rare]) in MISSING_LABELS
        if stray and not numeric[rare] and counts[rare] == 1 and most > 2:
            return rare, "stands once among levels of another kind"
    return None


def _difference(one: str, other: str) -> tuple[int, str, str]:
    """Where two texts part, and what each has before they meet again."""
    start = _shared(one, other)
    one, other = one[start:], other[start:]
    end = _shared(one[::-1], other[::-1])
    return start, one[: len(one) - end], other[: len(other) - end]


def _shared(one: str, other: str) -> int:
    pairs = enumerate(zip(one, other, strict=False))
    return next((at for at, (mine, theirs) in pairs if mine != theirs), min(len(one), len(other)))


def _digit_slipped(rare: str, usual: str) -> bool:
    _, mine, theirs = _difference(rare, usual)
    return len(mine + theirs) == 1 or (len(mine) == 2 and mine == theirs[::-1])


def _alike(rare: str, usual: str) -> bool:
    if _skeleton(rare) == _skeleton(usual):
        return True
    start, mine, theirs = _difference(fold(rare), fold(usual))
    swapped = len(mine) == 2 and mine == theirs[::-1]
    if not (swapped or max(len(mine), len(theirs)) == 1) or not (mine + theirs).isalpha():
        return False
    return max(len(rare), len(usual)) >= 3 and not (_is_tag(rare, start) and _is_tag(usual, start))


def _skeleton(text: str) -> str:
    """Without spaces and joining marks, and with the letters that pass for digits as digits."""
    return re.sub(r"[\s_]|(?<=\w)-(?=\w)|\.$", "", fold(text)).translate(_CONFUSED)


def _is_tag(text: str, at: int) -> bool:
    """Whether the letter there tells members of a family apart, as in `Tool A` or `TypeB`."""
    before, letter, after = text[max(at - 1, 0) : at], text[at : at + 1], text[at + 1 : at + 2]
    return not after.isalpha() and (not before.isalpha() or not letter.islower())
