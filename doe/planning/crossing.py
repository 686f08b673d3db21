"""The readings to take, and the order in which to take them."""

from collections.abc import Sequence
from math import prod

import numpy as np
import pandas as pd

from robustline.doe.errors import DesignError
from robustline.doe.factors import MAX_RUNS, Factor
from robustline.doe.planning.checks import check_distinct, check_whole, is_number
from robustline.doe.planning.design import Design, level_column

_COUNTERS = ("run", "replicate", "repeat")


def cross(
    inner: Design,
    outer: Design | None = None,
    *,
    signal: Factor | None = None,
    replicates: int = 1,
    repeats: int = 1,
) -> pd.DataFrame:
    """One row for each reading: every inner run under every outer run and signal level.

    The columns are `run` (the inner row, from 1), `replicate`, the control factors, the noise
    factors, the signal and `repeat`. `replicate` and `repeat` are there only when they count
    beyond 1. Rows are sorted by replicate, run, outer run, signal and repeat.

    Args:
        inner: The design of the control factors.
        outer: The design of the noise factors.
        signal: The numeric signal of a dynamic study.
        replicates: How often the whole experiment is made, each time with new set-ups.
        repeats: How many readings are taken of each setting within one replicate.

    Returns:
        The table of the readings to take, in standard order.

    Example:
        >>> from robustline.doe import Factor
        >>> from robustline.doe.planning import plan
        >>> inner, outer = plan([Factor("heat", [160, 200])]), plan([Factor("lot", ["a", "b"])])
        >>> cross(inner, outer).to_numpy().tolist()
        [[1, 160, 'a'], [1, 160, 'b'], [2, 200, 'a'], [2, 200, 'b']]
    """
    check_whole("The number of replicates", replicates, 1)
    check_whole("The number of repeats", repeats, 1)
    noise = pd.DataFrame(index=range(1)) if outer is None else outer.runs
    tables = (inner.runs, noise, _signal_table(signal))
    _check_columns([name for table in tables for name in table.columns])
    sizes = (int(replicates), *map(len, tables), int(repeats))
    if prod(sizes) > MAX_RUNS:
        raise DesignError(
            f"The experiment has {prod(sizes):,} readings, and the limit is {MAX_RUNS:,}. "
            "Use smaller arrays, or fewer replicates or repeats."
        )
    replicate, *rows, repeat = np.indices(sizes).reshape(len(sizes), -1)
    parts = [pd.DataFrame({"run": rows[0] + 1})]
    if replicates > 1:
        parts.append(pd.DataFrame({"replicate": replicate + 1}))
    parts += [t.take(row).reset_index(drop=True) for t, row in zip(tables, rows, strict=True)]
    if repeats > 1:
        parts.append(pd.DataFrame({"repeat": repeat + 1}))
    return pd.concat(parts, axis="columns")


def randomize(table: pd.DataFrame, *, seed: int, blocks: Sequence[str] = ()) -> pd.DataFrame:
    """The rows of a crossed table in a random order, one replicate after the other.

    Args:
        table: As `cross` gives it.
        seed: The same seed gives the same order.
        blocks: Columns such as the day. Each block is finished, with all its replicates, before
            the next begins. Blocks come in the order of their levels.

    Returns:
        The same rows, in the order in which to take the readings.
    """
    check_whole("The seed", seed, 0)
    shuffled = table.take(np.random.default_rng(seed).permutation(len(table)))
    if "replicate" in table:
        shuffled = shuffled.sort_values("replicate", kind="stable")
    for name in reversed(blocks):
        if name not in table:
            raise DesignError(f"The block {name!r} is not a column of the table.")
        shuffled = shuffled.sort_values(name, kind="stable")
    return shuffled.reset_index(drop=True)


def _signal_table(signal: Factor | None) -> pd.DataFrame:
    if signal is None:
        return pd.DataFrame(index=range(1))
    for level in signal.levels:
        if not is_number(level):
            raise DesignError(
                f"The signal {signal.name!r} has the level {level!r}. The response is fitted "
                "to the signal, so give its levels as numbers."
            )
    return pd.DataFrame({signal.name: level_column(signal, np.arange(len(signal.levels)))})


def _check_columns(names: list[str]) -> None:
    check_distinct(names)
    for name in names:
        if name in _COUNTERS:
            raise DesignError(
                f"A factor cannot be named {name!r}: the table of readings keeps "
                f"{', '.join(_COUNTERS)} for its own columns. Rename the factor."
            )
