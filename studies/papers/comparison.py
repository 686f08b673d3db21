"""One published figure beside ours, and beside the value that ours should have."""

import csv
import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cache
from importlib.resources import files
from typing import Any

# Half a unit in the last place: the most that rounding for print changes a figure.
FOUR_DECIMALS = 5e-5
FIVE_DECIMALS = 5e-6

SAME_CALCULATION = 1e-6
"""For a figure without sampling error. The expected values come from iterations, to 8 digits."""

AGREES, PAPER_DIFFERS, INPUTS_UNKNOWN = "agrees", "paper differs", "inputs unknown"
UNEXPLAINED = "unexplained"
VERDICTS = (AGREES, PAPER_DIFFERS, INPUTS_UNKNOWN, UNEXPLAINED)


@dataclass(frozen=True)
class Comparison:
    """A figure that a paper prints, and what robustline computes for it.

    Attributes:
        figure: Where the paper prints it, and what it is.
        tolerance: The largest difference from `published` that still counts as agreement.
        reason: Why the paper may differ here, if that is known. It never excuses a wrong `ours`.
        expected_tolerance: The largest difference from `expected` that counts as right.
        inputs_known: Whether we know the inputs from which the paper got its figure.
    """

    figure: str
    published: float
    ours: float
    tolerance: float
    reason: str = ""
    _: KW_ONLY
    expected_tolerance: float = SAME_CALCULATION
    inputs_known: bool = True

    @property
    def expected(self) -> float:
        """The value that `ours` should have."""
        return expected_values()[self.figure]

    @property
    def verdict(self) -> str:
        """One of `VERDICTS`. Only `unexplained` is a fault of ours."""
        # Written with `not`, so that a NaN is wrong too.
        if not abs(self.ours - self.expected) <= self.expected_tolerance:
            return UNEXPLAINED
        if abs(self.ours - self.published) <= self.tolerance:
            return AGREES
        if not self.reason:
            return UNEXPLAINED
        return PAPER_DIFFERS if self.inputs_known else INPUTS_UNKNOWN

    def to_json(self) -> dict[str, Any]:
        """The figure as the command prints it."""
        return {
            "figure": self.figure,
            "published": self.published,
            "ours": self.ours if math.isfinite(self.ours) else None,
            "tolerance": self.tolerance,
            "expected": self.expected,
            "expected_tolerance": self.expected_tolerance,
            "reason": self.reason,
            "verdict": self.verdict,
        }


@cache
def expected_values() -> Mapping[str, float]:
    """Each figure as it was recomputed independently of robustline.

    Never fill `expected.csv` from robustline's own output: the check could then not fail.
    """
    text = files(__package__).joinpath("expected.csv").read_text(encoding="utf-8")
    return {row["figure"]: float(row["expected"]) for row in csv.DictReader(text.splitlines())}
