"""The noise conditions over which a robust search judges each candidate."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from robustline.models import Setting


@dataclass(frozen=True)
class Noise:
    """An outer array, for `sn`, `mean`, `worst`, `lowest` and `highest` in expressions.

    A measure outside those functions is taken at the candidate's own setting, without noise. If
    the evaluator refuses that setting, so does the search.

    Attributes:
        conditions: Gives the full settings of one candidate, one for each row of the outer array.
        goals: For `sn`: each measure's S/N ratio of its readings. Raises `DesignError` for
            readings that have none, which makes the candidate infeasible.
        ideals: For `worst`, which is the reading farthest from the measure's ideal: `math.inf`
            where larger is better, `-math.inf` where smaller is, the target where there is one,
            and None for the mean of the readings.
    """

    conditions: Callable[[Setting], Sequence[Setting]]
    goals: Mapping[str, Callable[[NDArray[np.float64]], float]] = field(default_factory=dict)
    ideals: Mapping[str, float | None] = field(default_factory=dict)
