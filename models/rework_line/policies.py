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
from robustline.models.validation import Number, check_value

if TYPE_CHECKING:
    import pandas as pd

MAX_VALUES = 10_000

_SCAN_POINTS = 33
"""Evenly spaced values, which find policies that cross twice between two of the given ones."""
_TIE = 1e-12
"""A relative difference this small is taken for rounding error."""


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

    Args:
        model: The line. Its `inspect_after` is ignored.
        min_inspections: The fewest inspections that the plan may have.
        max_inspections: The most that it may have. By default there is no limit.

    Returns:
        The plan with the lowest unit cost. It is the true optimum.
    """
    line = model.line({"inspect_after": None})
    most = line.stations if max_inspections is None else max_inspections
    plan = cheapest(line, [n for n in range(1, line.stations + 1) if min_inspections <= n <= most])
    if plan is None:
        possible = "1, 2 or all" if line.accounting == "published" else "1 to all"
        raise ModelError(
            f"No plan has from {min_inspections} to {most} inspections. A plan inspects after "
            f"{possible} of the stages, and the line has {line.stations}. Change "
            "min_inspections or max_inspections."
        )
    return plan


def compare_policies(
    model: ReworkLine,
    *,
    input: str,
    values: Sequence[float],
    progress: Callable[[int, int], None] | None = None,
) -> PolicyComparison:
    """Cost Policies 1, 2, 3 and the best plan at each value of an input, such as `defect_rate[2]`.

    Policy 1 inspects after every stage, Policy 2 after the last, and Policy 3 after the last and
    the best other one. Each runs at its best batch size, unless the model fixes one.

    Args:
        model: The line. Its `inspect_after` is ignored.
        input: `batch_size`, a per-station input, or one station's value of it.
        values: From 1 to 10,000 numbers.
        progress: Called with the steps done and their total, before each line is costed and at
            the end. The count may repeat while a break-even point is sought. An exception that it
            raises ends the comparison, and reaches the caller.

    Returns:
        The costs at each value, and the values at which two policies cost the same.
    """
    import pandas as pd

    _check_sweep(input, values)
    scan = sorted({*map(float, values), *np.linspace(min(values), max(values), _SCAN_POINTS)})
    # One step per value of the table, one per point of the scan, and one for finding the roots.
    done, total = 0, len(values) + len(scan) + 1

    def policies_at(value: float, *, with_best: bool = False) -> dict[str, Plan]:
        if progress is not None:
            progress(done, total)
        return _policies(model.line({input: value, "inspect_after": None}), with_best=with_best)

    rows = []
    for value in values:
        for name, plan in policies_at(value, with_best=True).items():
            rows.append((value, name, plan.batch_size, plan.inspect_after, plan.unit_cost))
        done += 1
    costs_at = _unit_costs(policies_at, whole=input == "batch_size")
    for value in scan:
        costs_at(value)
        done += 1
    crossings = sorted(_crossings(costs_at, scan))
    if progress is not None:
        progress(total, total)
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
        raise ModelError(
            f"{name!r} is not an input that can be swept. {suggestion(name, numeric)}", key="input"
        )
    if not 1 <= len(values) <= MAX_VALUES:
        raise ModelError(
            f"The sweep has {len(values):,} values. Give 1 to {MAX_VALUES:,}.", key="values"
        )
    for value in values:
        if not isinstance(value, int | float | np.number):
            raise ModelError(
                f"The sweep of {name} holds {value!r}. Give single numbers only.", key="values"
            )
        check_value("values", value, Number)


def _policies(line: ReworkLineInputs, *, with_best: bool = False) -> dict[str, Plan]:
    every = range(1, line.stations + 1)
    plans = {
        "Policy 1": priced(line, tuple(every)),
        "Policy 2": priced(line, (line.stations,)),
        "Policy 3": cheapest(line, [2]),
        "Best plan": cheapest(line, every) if with_best else None,
    }
    return {name: plan for name, plan in plans.items() if plan}


def _unit_costs(
    policies_at: Callable[[float], dict[str, Plan]], *, whole: bool
) -> Callable[[float], dict[str, float]]:
    """Each policy's cost as a cached function. A `whole` input is interpolated linearly."""

    @cache
    def costs_at(value: float) -> dict[str, float]:
        fraction = value % 1
        if whole and fraction:
            below, above = costs_at(math.floor(value)), costs_at(math.ceil(value))
            return {name: below[name] + (above[name] - below[name]) * fraction for name in below}
        return {name: plan.unit_cost for name, plan in policies_at(value).items()}

    return costs_at


def _crossings(
    costs_at: Callable[[float], dict[str, float]], scan: Sequence[float]
) -> Iterator[tuple[float, str, str]]:
    """Each value where two policies change places, with the cheaper one below and above it."""
    from scipy.optimize import brentq

    def gap(value: float, one: str, other: str) -> float:
        costs = costs_at(value)
        both = costs[one] + costs[other]
        return (costs[one] - costs[other]) / both if both else 0.0

    for one, other in combinations(costs_at(scan[0]), 2):
        gaps = [(value, gap(value, one, other)) for value in scan]
        untied = [(value, share) for value, share in gaps if abs(share) > _TIE]
        for (low, before), (high, after) in pairwise(untied):
            if before * after < 0:
                root = brentq(gap, low, high, args=(one, other), xtol=_TIE * (high - low))
                yield (root, one, other) if before < 0 else (root, other, one)
