"""Arrays with partially confounded interactions, or with merged columns. Levels count from 0."""

from collections.abc import Sequence

import numpy as np

from robustline.doe.arrays.array import OrthogonalArray
from robustline.doe.arrays.coding import Ints
from robustline.doe.arrays.regular import field_tables, rao_hamming

_H12 = """
    00000000000 00000111111 00111000111 01011011001 01101101010 01110110100
    10110011010 10101110001 10011101100 11100001101 11010100011 11001010110"""

# Difference schemes by their number of rows, arranged to give Taguchi's order.
_SCHEMES = {
    6: "000000 001122 010212 022110 012021 021201",
    8: "00000000 00112233 01230123 01322310 03031212 03123021 02201331 02313102",
    10: """
        0000000000 0123401234 0241330241 0314242031 0432132104
        0034321412 0102213443 0220144313 0343014122 0411423320""",
    12: """
        000000000000 000011112222 001201220112 002102121021 012021022101 012100212210
        010222011012 011220100221 021012202011 021110021202 022212110100 020121201120""",
    18: """
        000000000000000000 000000121212121212 000000212121212121 001122000012122121
        001122121221210000 001122212100001212 010212001200211221 010212122112002100
        010212210021120012 022110002121121200 022110120000212112 022110211212000021
        012021001221002112 012021122100120021 012021210012211200 021201002112210012
        021201120021001221 021201211200122100""",
}


def l12() -> Ints:
    """L12, which is Plackett and Burman's design in Taguchi's order."""
    return _digits(_H12)


def doubled(order: int) -> Ints:
    """L18, L32′ or L50: one two-level column, and 2 × `order` + 1 of `order` levels."""
    return _expanded(np.indices((2, order)).reshape(2, -1).T)


def l36() -> Ints:
    """L36(2^11 3^12)."""
    return _expanded(l12())


def l36_prime() -> Ints:
    """L36(2^3 3^13)."""
    stacked = np.tile(rao_hamming(2, 2).rows - 1, (3, 1))
    return _expanded(np.column_stack([stacked, np.arange(3).repeat(4)]))


def l54() -> Ints:
    """L54(2^1 3^25)."""
    return _expanded(doubled(3))


def with_merged_columns(array: OrthogonalArray, pairs: Sequence[tuple[int, int]]) -> Ints:
    """Each pair as one wide column, followed by the columns that the pairs leave free."""
    taken = [column - 1 for pair in pairs for column in array.determined_by(pair)]
    wide = [array.merged(pair) for pair in pairs]
    return np.asarray(np.column_stack([*wide, np.delete(array.rows, taken, axis=1)]) - 1)


def plackett_burman(runs: int) -> Ints:
    """Plackett and Burman's two-level design, signed so that its first run is all zeros."""
    from pydoe import pbdesign

    signs = pbdesign(runs - 1)
    return np.asarray(signs != signs[0], dtype=np.int64)


def _expanded(base: Ints) -> Ints:
    """Each base row beside every shift of the difference scheme's row (Bose and Bush, 1952)."""
    scheme = _digits(_SCHEMES[len(base)])
    order = int(scheme.max()) + 1
    plus, _ = field_tables(order)
    shifts = np.tile(np.arange(order), len(base))[:, None]
    return np.hstack([base.repeat(order, axis=0), plus[scheme.repeat(order, axis=0), shifts]])


def _digits(text: str) -> Ints:
    return np.array([[int(digit) for digit in row] for row in text.split()])
