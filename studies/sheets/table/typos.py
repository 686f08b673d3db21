"""Levels that look like typos.

Similarity alone proves nothing, because `A1` and `A2` are similar. A typo is also rarer than a
planned level would be.
"""

import re
from collections.abc import Sequence

from robustline.doe import Level
from robustline.studies.sheets.formats.cells import MISSING_LABELS, NUMBER, fold, kind_of, shown

_MAX_SUSPECTS = 30  # Bounds the time taken: each suspect is compared with every other level.
_MIN_WORD_LENGTH = 3  # Shorter levels, such as `Cu` and `Co`, often differ in just one letter.
_MIN_USUAL_COUNT = 3  # A level that occurs once is not odd if the others occur only twice.
_LETTERS_AS_DIGITS = str.maketrans("oli", "011")


def find_typo(levels: Sequence[Level], counts: Sequence[int]) -> tuple[int, str] | None:
    """The index of a suspect level and what is wrong with it, given how often each occurs."""
    texts = [str(level) for level in levels]
    numeric = [kind_of(text) == NUMBER for text in texts]
    most = max(counts, default=0)
    one_row_off_balance = _is_one_row_off_balance(counts)

    def is_typo_of(rare: int, usual: int) -> bool:
        if numeric[rare] and numeric[usual]:
            # Numbers are often similar, so one is a typo only if it alone upsets the balance.
            lacks_that_row = one_row_off_balance and counts[usual] < most
            return lacks_that_row and _is_mistyped_number(texts[rare], texts[usual])
        # A dummy level makes one level twice as frequent as another, but not more.
        much_rarer = 2 * counts[rare] < counts[usual]
        add_up_to_one_level = counts[rare] + counts[usual] <= most
        return (much_rarer or add_up_to_one_level) and _is_mistyped_word(texts[rare], texts[usual])

    def is_of_another_kind(rare: int) -> bool:
        if numeric[rare] or counts[rare] != 1 or most < _MIN_USUAL_COUNT:
            return False
        only_word_among_numbers = numeric.count(False) == 1 and numeric.count(True) > 1
        return only_word_among_numbers or fold(texts[rare]) in MISSING_LABELS

    rarest_first = sorted(range(len(levels)), key=lambda at: (counts[at], -at))
    for rank, rare in enumerate(rarest_first[:_MAX_SUSPECTS]):
        if counts[rare] == most:
            break
        for usual in rarest_first[rank + 1 :]:
            if is_typo_of(rare, usual):
                return rare, f"looks like a typo for {shown(texts[usual])}"
        if is_of_another_kind(rare):
            return rare, "occurs only once, among levels of another kind"
    return None


def _is_one_row_off_balance(counts: Sequence[int]) -> bool:
    """Whether one level occurs once, another lacks one row, and the rest are equally frequent."""
    if len(counts) <= 2:
        return False
    rarest, second, *rest = sorted(counts)
    return rarest == 1 and all(count == second + 1 for count in rest)


def _is_mistyped_number(rare: str, usual: str) -> bool:
    """Whether one character was added or lost, or two were swapped."""
    _, in_rare, in_usual = _difference(rare, usual)
    return len(in_rare + in_usual) == 1 or _are_swapped(in_rare, in_usual)


def _is_mistyped_word(rare: str, usual: str) -> bool:
    """Whether they look the same, or one letter was added, lost or changed, or two were swapped."""
    if _appearance(rare) == _appearance(usual):
        return True
    start, in_rare, in_usual = _difference(fold(rare), fold(usual))
    one_edit = max(len(in_rare), len(in_usual)) == 1 or _are_swapped(in_rare, in_usual)
    in_letters = (in_rare + in_usual).isalpha()
    long_enough = max(len(rare), len(usual)) >= _MIN_WORD_LENGTH
    one_family = _is_family_letter(rare, start) and _is_family_letter(usual, start)
    return one_edit and in_letters and long_enough and not one_family


def _difference(one: str, other: str) -> tuple[int, str, str]:
    """Where two texts first differ, and what each has between their common start and end."""
    start = _common_start_length(one, other)
    one, other = one[start:], other[start:]
    end = _common_start_length(one[::-1], other[::-1])
    return start, one[: len(one) - end], other[: len(other) - end]


def _common_start_length(one: str, other: str) -> int:
    shorter = min(len(one), len(other))
    return next((at for at in range(shorter) if one[at] != other[at]), shorter)


def _are_swapped(one: str, other: str) -> bool:
    return len(one) == 2 and one == other[::-1]


def _appearance(text: str) -> str:
    """Without spaces and joining marks, and with the letters that look like digits as digits."""
    return re.sub(r"[\s_]|(?<=\w)-(?=\w)|\.$", "", fold(text)).translate(_LETTERS_AS_DIGITS)


def _is_family_letter(text: str, at: int) -> bool:
    """Whether the letter there distinguishes members of a family, as in `Tool A` or `TypeB`."""
    before, letter, after = text[max(at - 1, 0) : at], text[at : at + 1], text[at + 1 : at + 2]
    starts_word = not before.isalpha() or not letter.islower()
    ends_word = not after.isalpha()
    return starts_word and ends_word
