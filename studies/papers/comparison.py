"""One published figure beside ours."""

from dataclasses import dataclass

# Half a unit in the last place: the most that rounding for print changes a figure.
FOUR_DECIMALS = 5e-5
FIVE_DECIMALS = 5e-6


@dataclass(frozen=True)
class Comparison:
    """A figure that a paper prints, and what robustline computes for it.

    Attributes:
        figure: Where the paper prints it, and what it is.
        tolerance: The largest difference that still counts as agreement.
        reason: Why the paper is known to be wrong here, if it is.
    """

    figure: str
    published: float
    ours: float
    tolerance: float
    reason: str = ""

    @property
    def verdict(self) -> str:
        """`agrees`, `paper differs` where we know why, or `unexplained`."""
        if abs(self.published - self.ours) <= self.tolerance:
            return "agrees"
        return "paper differs" if self.reason else "unexplained"
