"""Han and Lim, Tables 1 and 2."""

from collections.abc import Iterator
from typing import NamedTuple

from robustline.models.pallet_loop import PalletLoop
from robustline.studies.papers.comparison import FIVE_DECIMALS, Comparison

TITLE = "Han and Lim: cyclic production lines with inspection machines"


class _PrintedTable(NamedTuple):
    name: str
    loop: PalletLoop
    best_range: tuple[int, int]
    rows: dict[int, tuple[float, float]]
    """The calculated and the simulated throughput, by the number of pallets."""


_TABLES = (
    _PrintedTable(
        "Table 1",
        PalletLoop(down_probability=0.1, defect_rate=0.1, buffers=[3, 4, 3]),
        (5, 7),
        {
            3: (0.57317, 0.59270),
            4: (0.63033, 0.63140),
            5: (0.64499, 0.64967),
            6: (0.64499, 0.65403),
            7: (0.64499, 0.65368),
            8: (0.64321, 0.64255),
            9: (0.61991, 0.61673),
        },
    ),
    _PrintedTable(
        "Table 2",
        PalletLoop(down_probability=0.2, defect_rate=0.2, buffers=[3, 3, 3]),
        (5, 6),
        {
            3: (0.34116, 0.36482),
            4: (0.38810, 0.39610),
            5: (0.39917, 0.41333),
            6: (0.39917, 0.41733),
            7: (0.39551, 0.40178),
            8: (0.36737, 0.37023),
        },
    ),
)

# Two standard errors of a run of 60,000 slots, the length that the printed digits imply.
_SAMPLING_ERROR = 0.004
_FORGOTTEN_DEFECTS = (
    "The printed values fit a simulation in which a blocked part forgets its defect, which "
    "inflates the yield: two of Table 2 exceed the bound of 0.4096. Ours is the exact value."
)


def compare() -> list[Comparison]:
    """The calculated and simulated throughputs, and the best pallet counts."""
    return [comparison for table in _TABLES for comparison in _compare(table)]


def _compare(table: _PrintedTable) -> Iterator[Comparison]:
    exact = {}
    for pallets, (calculated, simulated) in table.rows.items():
        case = f"{table.name}, {pallets} pallets"
        formula = table.loop.solve(pallets=pallets, method="closed_form")
        exact[pallets] = table.loop.solve(pallets=pallets, method="exact").value("throughput")
        yield Comparison(
            f"{case}: calculated throughput",
            calculated,
            formula.value("throughput"),
            FIVE_DECIMALS,
        )
        yield Comparison(
            f"{case}: simulated throughput",
            simulated,
            exact[pallets],
            _SAMPLING_ERROR,
            _FORGOTTEN_DEFECTS,
        )
    ends = zip(("from", "to"), table.best_range, formula.details["best_pallet_range"], strict=True)
    for end, published, ours in ends:
        yield Comparison(f"{table.name}: best pallet range, {end}", published, ours, 0)
    best = max(table.rows, key=lambda pallets: table.rows[pallets][1])
    yield Comparison(f"{table.name}: best pallet count", best, max(exact, key=exact.__getitem__), 0)
