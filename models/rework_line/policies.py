"""The paper's three policies and the best plan, compared while one input is swept."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise
from typing import TYPE_CHECKING

import numpy as np

from robustline.models.errors import ModelError, suggestion
from robustline.models.outcomes import split_index
from robustline.models.rework_line.inputs import ReworkLineInputs
from robustline.models.rework_line.model import ReworkLine
from robustline.models.rework_line.plans import Plan, cheapest, priced

if TYPE_CHECKING:
    import pandas as pd

MAX_VALUES = 10_000
_SCAN_POINTS = 33
_TIE = 1e-12


@dataclass(frozen=True)
class PolicyComparison:
    """What each policy costs over a range of one input, and where their order changes.

    Attributes:
        input: The input that was swept.
        table: One row for each value and policy: `value`, `policy`, `batch_size`, `inspect_after`
            and `unit_cost`. The policies are "Policy 1" to "Policy 3" and "Best plan".
        break_even: One row wherever two of the three policies cost the same and change places:
            `value`, and the policy that is `cheaper_below` and `cheaper_above` it.
    """

    input: str
    table: pd.DataFrame
    break_even: pd.DataFrame


def best_plan(
    model: ReworkLine, *, min_inspections: int = 1, max_inspections: int | None = None
) -> Plan:
    """The cheapest inspection plan, at the model's `batch_size` if it has one, else at the best.

    The final inspection counts, so exactly two inspections give the paper's Policy 3.
    """
    line = model.line({"inspect_after": None})
    most = line.stations if max_inspections is None else max_inspections
    plan = cheapest(line, [n for n in range(1, line.stations + 1) if min_inspections <= n <= most])
    if plan is None:
        possible = "1, 2 or all" if line.accounting == "published" else "1 to all"
        raise ModelError(
            f"No plan has from {min_inspections} to {most} inspections. A plan inspects after "
            f"{possible} of the {line.stations} stage(s): change min_inspections or "
            "max_inspections."
        )
    return plan


def compare_policies(model: ReworkLine, *, input: str, values: Sequence[float]) -> PolicyComparison:
    """Cost Policies 1, 2, 3 and the best plan at each value of an input, such as `defect_rate[2]`.

    Policy 1 inspects after every stage, Policy 2 after the last, and Policy 3 after the last and
    the best other one. Each runs at its best batch size, unless the model fixes one.
    """
    import pandas as pd

    _check_sweep(input, values)

    def line_at(value: float) -> ReworkLineInputs:
        return model.line({input: value, "inspect_after": None})

    rows = [
        (value, name, plan.batch_size, plan.inspect_after, plan.unit_cost)
        for value in values
        for name, plan in _policies(line_at(value), with_best=True).items()
    ]
    plans_at = cache(lambda value: _policies(line_at(value)))
    crossings = sorted(_crossings(plans_at, values, whole=input == "batch_size"))
    return PolicyComparison(
        input,
        pd.DataFrame(rows, columns=["value", "policy", "batch_size", "inspect_after", "unit_cost"]),
        pd.DataFrame(crossings, columns=["value", "cheaper_below", "cheaper_above"]),
    )


def _check_sweep(name: str, values: Sequence[float]) -> None:
    numeric = [
        "batch_size",
        *(field for field in ReworkLineInputs.per_station() if field != "names"),
    ]
    if split_index(name)[0] not in numeric:
        raise ModelError(f"{name!r} is not an input that can be swept. {suggestion(name, numeric)}")
    if not 1 <= len(values) <= MAX_VALUES:
        raise ModelError(f"The sweep has {len(values):,} values. Give 1 to {MAX_VALUES:,}.")
    for value in values:
        if not isinstance(value, int | float | np.number):
            raise ModelError(f"The sweep of {name} holds {value!r}. Give single numbers only.")


def _policies(line: ReworkLineInputs, *, with_best: bool = False) -> dict[str, Plan]:
    every = range(1, line.stations + 1)
    plans = {
        "Policy 1": priced(line, tuple(every)),
        "Policy 2": priced(line, (line.stations,)),
        "Policy 3": cheapest(line, [2]),
        "Best plan": cheapest(line, every) if with_best else None,
    }
    return {name: plan for name, plan in plans.items() if plan}


def _crossings(
    plans_at: Callable[[float], dict[str, Plan]], values: Sequence[float], *, whole: bool
) -> Iterator[tuple[float, str, str]]:
    from scipy.optimize import brentq

    def cost(value: float, policy: str) -> float:
        if whole and value % 1:  # Between two whole numbers, follow the straight line.
            below, above = cost(math.floor(value), policy), cost(math.ceil(value), policy)
            return below + (above - below) * (value % 1)
        return plans_at(value)[policy].unit_cost

    def gap(value: float, one: str, other: str) -> float:
        first, second = cost(value, one), cost(value, other)
        return (first - second) / (first + second or 1.0)

    # The extra points find policies that cross twice between two of the given values.
    scan = sorted({*map(float, values), *np.linspace(min(values), max(values), _SCAN_POINTS)})
    for pair in combinations(plans_at(scan[0]), 2):
        untied = [(value, share) for value in scan if abs(share := gap(value, *pair)) > _TIE]
        for (low, before), (high, after) in pairwise(untied):
            if before * after < 0:
                root = brentq(gap, low, high, args=pair, xtol=_TIE * (high - low))
                yield (root, *pair) if before < 0 else (root, pair[1], pair[0])
