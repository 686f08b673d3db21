"""Seo and Chung's design procedure: from a target throughput to the places of each buffer."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from robustline.models.bottleneck import slowest
from robustline.models.errors import ModelError
from robustline.models.evaluator import SEED_LIMIT, Evaluator, evaluate_one
from robustline.models.model import Model, checked_seed
from robustline.models.outcomes import Evaluation, half_width
from robustline.models.transfer_line.buffer_design.first_total import equation_11, equation_12
from robustline.models.transfer_line.inputs import TransferLineInputs
from robustline.models.transfer_line.run_length import is_random
from robustline.models.transfer_line.station import isolated_rates
from robustline.models.validation import (
    NonNegative,
    NonNegativeOrInfinite,
    Positive,
    PositiveUpToOne,
    Whole,
    check_value,
)

MAX_TOTAL = 100_000

_Total = Annotated[Whole, Field(le=MAX_TOTAL)]

# Relative half-widths. The steps only compare totals, so they need less than the final claim.
_STEP_PRECISION = 0.002
_CONFIRMING_PRECISION = 0.001
_MAX_CONFIRMATIONS = 8
_SEED_STEP = 0x2545F4914F6CDD1D
"""A large odd number, which takes the confirming runs' seeds far from those that users give."""

# Among thousands of places, a few more or less make no difference that a run could show. So
# bisection stops within one place in 500, and a failed confirmation adds one in 200 or more.
_BISECTION_RESOLUTION = 500
_CONFIRMATION_RESOLUTION = 200


@dataclass(frozen=True, kw_only=True)
class DesignStep:
    """One total that was tried.

    Attributes:
        total: The places in all buffers.
        buffers: The places of each buffer.
        throughput: What the model gave for them.
        half_width: Of the throughput's 95% interval; None unless simulated.
        cost: The cost of those places.
        confirming: Whether this was a precise run on fresh random numbers, or an exact one.
        reached: Whether it met the target. A confirming run must do so with its whole interval.
    """

    total: int
    buffers: tuple[int, ...]
    throughput: float
    half_width: float | None
    cost: float
    confirming: bool
    reached: bool


@dataclass(frozen=True, kw_only=True)
class BufferDesign:
    """The buffers that reach a target, or else the nearest miss, and the way to them.

    Attributes:
        target: The throughput that was wanted.
        buffer_rule: The rule that split each total.
        equation_11: The total that failures call for; None where the formula has no answer.
        equation_12: The total that exponential times call for; None for other times.
        first_total: Where the steps began: the larger of those two, unless it was given.
        steps: Every total that was tried, in order.
        reached: Whether the design meets the target.
        total: The places in all its buffers.
        buffers: The places of each buffer.
        cost: The cost of those places.
        evaluation: The confirming run, with every measure.
        warnings: Sentences that whoever relies on the design should read.
    """

    target: float
    buffer_rule: str
    equation_11: int | None
    equation_12: int | None
    first_total: int
    steps: tuple[DesignStep, ...]
    reached: bool
    total: int
    buffers: tuple[int, ...]
    cost: float
    evaluation: Evaluation
    warnings: tuple[str, ...]


def design_buffers(
    model: Model[TransferLineInputs],
    *,
    target: float,
    cost_factor: float = 1.0,
    cost_exponent: float = 1.0,
    buffer_rule: str | None = None,
    first_total: int | None = None,
    max_cost: float | None = None,
    seed: int = 1,
    evaluator: Evaluator | None = None,
) -> BufferDesign:
    """Find the fewest places that reach a throughput when a rule splits them, and confirm it.

    Args:
        model: A `TransferLine`. Its buffers are ignored, and its method evaluates the steps.
        target: The throughput to reach.
        cost_factor: K in the cost K B^α of B places.
        cost_exponent: α, above 0 and at most 1.
        buffer_rule: By default the model's own; or else `peak` for constant times and `uniform`
            for others. Shapes are quadratic unless the model gives a `rule_shape`.
        first_total: A total to begin with, in place of the formulas' guess.
        max_cost: No total that costs more is tried.
        seed: Of the steps' common random numbers. Each confirming run has others.
        evaluator: A stand-in for the model that makes every evaluation, such as the model with
            workers and a store around it. It changes no number.

    Returns:
        The buffers, their cost and their confirmed measures, with every step on the way.

    Raises:
        ModelError: For bad input, such as a target beyond the slowest station's isolated rate;
            and for an evaluation that fails.

    Example:
        >>> from robustline.models.transfer_line import TransferLine
        >>> design_buffers(TransferLine(stations=2, process_time=1.0), target=0.89).buffers
        (7,)
    """
    # The values are used as given, so that whole costs stay whole.
    check_value("target", target, Positive)
    check_value("cost_factor", cost_factor, NonNegative)
    check_value(
        "cost_exponent",
        cost_exponent,
        PositiveUpToOne,
        remedy="Give a number above 0 and at most 1.",
    )
    check_value("max_cost", max_cost, NonNegativeOrInfinite | Whole | None)
    check_value("first_total", first_total, _Total | None)
    line = model.line({"buffers": 0})
    _check_target(line, target)
    default = "peak" if line.processing == "constant" else "uniform"
    rule = buffer_rule or model.fixed.get("buffer_rule") or default
    search = _TotalSearch(
        model=model,
        evaluator=model if evaluator is None else evaluator,
        rule=rule,
        target=target,
        cost=lambda total: cost_factor * total**cost_exponent,
        seed=checked_seed(seed),
    )
    totals = _totals(line, search.cost, max_cost)
    by_failures, by_variation = _guesses(line, target)
    guess = max(by_failures or 0, by_variation or 0) if first_total is None else first_total
    start = min(bisect_left(totals, guess), len(totals) - 1)
    least = _least(lambda index: search.step(totals[index]), start, len(totals))
    evaluation = search.confirm(totals, least)
    last = search.steps[-1]
    return BufferDesign(
        target=target,
        buffer_rule=rule,
        equation_11=by_failures,
        equation_12=by_variation,
        first_total=totals[start],
        steps=tuple(search.steps),
        reached=last.reached,
        total=last.total,
        buffers=last.buffers,
        cost=last.cost,
        evaluation=evaluation,
        warnings=(*_warnings(last, target, totals[-1], max_cost), *evaluation.warnings),
    )


@dataclass
class _TotalSearch:
    """Evaluates totals, and keeps the record."""

    model: Model[TransferLineInputs]
    evaluator: Evaluator
    rule: str
    target: float
    cost: Callable[[int], float]
    seed: int
    steps: list[DesignStep] = field(default_factory=list)

    def step(self, total: int) -> bool:
        """Whether this total seems to reach the target."""
        setting = self._setting(total)
        if not (self.model.fixed.get("parts") or self.model.fixed.get("precision")):
            setting["precision"] = _STEP_PRECISION
        result = evaluate_one(self.evaluator, setting, seed=self.seed)
        return self._record(total, result, confirming=False)

    def confirm(self, totals: list[int], index: int) -> Evaluation:
        """Evaluate on new random numbers, and add places until the target is clearly reached."""
        precision = self.model.fixed.get("precision") or _CONFIRMING_PRECISION
        for attempt in range(_MAX_CONFIRMATIONS):
            setting = self._setting(totals[index])
            setting |= self.model.accurate(setting, precision)
            seed = (self.seed + (attempt + 1) * _SEED_STEP) % SEED_LIMIT
            result = evaluate_one(self.evaluator, setting, seed=seed)
            reached = self._record(totals[index], result, confirming=True)
            if reached or index == len(totals) - 1:
                break
            increase = (1 + index // _CONFIRMATION_RESOLUTION) * 2**attempt
            index = min(index + increase, len(totals) - 1)
        return result

    def _setting(self, total: int) -> dict[str, Any]:
        shape = self.model.fixed.get("rule_shape", "quadratic")
        return {"total_buffer": total, "buffer_rule": self.rule, "rule_shape": shape}

    def _record(self, total: int, result: Evaluation, *, confirming: bool) -> bool:
        throughput, samples = result.value("throughput"), result.samples("throughput")
        margin = float(np.asarray(half_width(samples))) if len(samples) else None
        assured = throughput - margin if confirming and margin else throughput
        step = DesignStep(
            total=total,
            buffers=result.details["buffers"],
            throughput=throughput,
            half_width=margin,
            cost=self.cost(total),
            confirming=confirming,
            reached=assured >= self.target,
        )
        self.steps.append(step)
        return step.reached


def _least(reaches: Callable[[int], bool], start: int, count: int) -> int:
    """The least index that reaches the target, by doubling and then halving; else the last."""
    low, high = -1, start
    while not reaches(high):
        if high == count - 1:
            return high
        low, high = high, min(2 * high + 1, count - 1)
    while high - low > 1 + high // _BISECTION_RESOLUTION:
        middle = (low + high) // 2
        if reaches(middle):
            high = middle
        else:
            low = middle
    return high


def _totals(
    line: TransferLineInputs, cost: Callable[[int], float], max_cost: float | None
) -> list[int]:
    """The totals that a rule can split and the budget allows."""
    splittable = range(line.stations - 1, MAX_TOTAL + 1) if line.stations > 1 else ()
    return [0, *(total for total in splittable if max_cost is None or cost(total) <= max_cost)]


def _guesses(line: TransferLineInputs, target: float) -> tuple[int | None, int | None]:
    total = equation_11(line.machines, target)
    each = math.ceil(equation_12(line.machines, target))
    return (
        None if total is None else math.ceil(total),
        each * (line.stations - 1) if line.processing == "exponential" else None,
    )


def _warnings(last: DesignStep, target: float, most: int, max_cost: float | None) -> Iterator[str]:
    if last.reached:
        return
    if last.total < most:
        remedy = (
            "It is too near the line's highest throughput. Lower it, or give a finer precision."
        )
    elif max_cost is not None and most < MAX_TOTAL:
        remedy = f"More would cost over {max_cost:g}. Raise max_cost, or lower the target."
    else:
        remedy = "No more are tried. Lower the target, or improve the slowest station."
    yield (
        f"The target of {target:g} may not be reached: {last.total:,} places give "
        f"{last.throughput:.5g}. {remedy}"
    )


def _check_target(line: TransferLineInputs, target: float) -> None:
    index = slowest(isolated_rates(line.machines))[0]
    limit = line.machines[index].isolated_rate
    # Only a deterministic line, or a single station, runs at the limit itself.
    if target > limit or (target == limit and line.stations > 1 and is_random(line.machines)):
        raise ModelError(
            f"No buffers can give a throughput of {target:g}: {line.station_name(index)} makes "
            f"only {limit:.6g} even if it is never starved or blocked. Lower the target, or make "
            "that station faster or more reliable.",
            key="target",
        )
