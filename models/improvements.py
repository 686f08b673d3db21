"""Small changes that a model offers for ranking, such as one more machine at a station."""

from dataclasses import dataclass

from robustline.models.evaluator import Setting


@dataclass(frozen=True, kw_only=True)
class Improvement:
    """A change to one input.

    Attributes:
        kind: What is added or shortened, in one word, such as `machine`.
        text: The change as a phrase.
        station: Where it is made, from 1; None if it concerns the whole line.
        input: The key that it sets, such as `machines[2]`.
        value: What it sets that key to.
    """

    kind: str
    text: str
    station: int | None
    input: str
    value: float


@dataclass(frozen=True, kw_only=True)
class Improvements:
    """Changes that are each compared with one baseline, on common random numbers.

    Attributes:
        measure: What they should raise.
        baseline: The setting before any change, with a run length that all can afford.
        resolution: The share of the measure by which a run may be off for where it ends. If
            the replications differ by less, that does not average out, and no smaller gain counts.
        warnings: What was left out, if anything.
    """

    measure: str
    baseline: Setting
    changes: tuple[Improvement, ...]
    resolution: float = 0.0
    warnings: tuple[str, ...] = ()
