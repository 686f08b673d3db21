"""Recognising centre points, axial points and the designs that are built from them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from robustline.doe.regression.variables import Flags

DesignKind = Literal["array", "centre points", "central composite", "Box-Behnken"]


@dataclass(frozen=True)
class DesignShape:
    """How the runs lie in the space of the numeric factors.

    Attributes:
        kind: "centre points" is a two-level array with them. "array" is anything else.
        centre, axial, corner: Whether each run is such a point. All false in an array.
        bent: Factors that are at their middle level only together, so that the runs can show
            that the response bends, but not with which of them.
    """

    kind: DesignKind
    centre: Flags
    axial: Flags
    corner: Flags
    bent: tuple[str, ...] = ()

    @property
    def is_surface(self) -> bool:
        """Whether the design was made for a quadratic equation."""
        return self.kind in ("central composite", "Box-Behnken")


def at_middle(levels: pd.DataFrame) -> pd.DataFrame:
    """For each numeric factor with three levels or more, whether each row has its middle one."""
    settings = levels.drop_duplicates()
    flags = {}
    for name in levels.columns:
        inner = np.unique(settings[name])[1:-1]
        if len(inner):
            middle = inner[np.abs(inner - settings[name].mean()).argmin()]
            flags[name] = levels[name] == middle
    return pd.DataFrame(flags, index=levels.index, dtype=bool)


def recognise(levels: pd.DataFrame) -> DesignShape:
    """The shape of runs, from the planned levels of their numeric factors."""
    middle = at_middle(levels)
    levels = levels[middle.columns]
    factors = len(middle.columns)
    away = factors - middle.to_numpy().sum(axis=1)
    centre, axial, corner = away == 0, away == 1, away == factors
    nowhere = np.zeros(len(levels), dtype=bool)
    if bent := _bent(levels, middle):
        together = middle[bent[0]].to_numpy()
        return DesignShape("centre points", together, nowhere, ~together, bent)
    if factors >= 2 and _is_composite(levels, centre, axial, corner):
        return DesignShape("central composite", centre, axial, corner)
    on_edges = len(set(away[~centre])) == 1 and not axial.any() and not corner.any()
    if factors >= 3 and on_edges and (levels.nunique() == 3).all():
        return DesignShape("Box-Behnken", centre, nowhere, nowhere)
    return DesignShape("array", nowhere, nowhere, nowhere)


def _bent(levels: pd.DataFrame, middle: pd.DataFrame) -> tuple[str, ...]:
    alike: dict[bytes, list[str]] = {}
    for name in middle.columns:
        if levels[name].nunique() == 3:
            alike.setdefault(middle[name].to_numpy().tobytes(), []).append(name)
    largest = max(alike.values(), key=len, default=[])
    if len(largest) < 2:
        return ()
    # Columns that always move together, with three settings in all, are one factor twice over.
    return tuple(largest) if len(levels[largest].drop_duplicates()) > 3 else ()


def _is_composite(levels: pd.DataFrame, centre: Flags, axial: Flags, corner: Flags) -> bool:
    if not (centre | axial | corner).all() or (levels[corner].nunique() != 2).any():
        return False
    factors = len(levels.columns)
    if len(levels[axial].drop_duplicates()) < factors:
        return False
    if factors == 2 and (levels.nunique() == 3).all():
        # The same nine settings are a three-level array, unless the centre is run more often.
        return bool(centre.sum() > levels[~centre].value_counts().max())
    return True
