"""The part that each column plays in a table of readings."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Roles:
    """Names the columns of a table that has one reading a row.

    A run is the rows with equal control levels, blocks, `replicate` and `run`.

    Attributes:
        control: Factors whose best level is wanted.
        noise: Factors that vary within a run.
        blocks: Factors that are analysed, but for which no level is recommended.
        signal: The numeric signal of a dynamic study.
        replicate: Numbers the true repetitions of the whole array.
        run: Tells apart runs that have equal levels.
    """

    control: tuple[str, ...]
    noise: tuple[str, ...] = ()
    blocks: tuple[str, ...] = ()
    signal: str | None = None
    replicate: str | None = None
    run: str | None = None
