"""How flat the optimum is: which settings do almost as well as the winner."""

from collections.abc import Sequence
from itertools import groupby
from numbers import Real
from typing import Any

from robustline.doe.wording import listing, value_text
from robustline.optimize.conclusion.confirmation import ConfirmedScores
from robustline.optimize.conclusion.profiles import ProfilePoint, by_input
from robustline.optimize.engine.state import EVEN_SPLIT, SearchState
from robustline.optimize.spaces.space import Candidate

# A setting does almost as well if it is this near to the winner: 0.5%, or for an S/N ratio 0.05 dB,
# which is about 0.5% of the ratio of signal to standard deviation.
FLAT_SHARE = 0.005
FLAT_DECIBELS = 0.05

# An input is flat if this share of its range does almost as well.
_FLAT_RANGE_SHARE = 0.25


def flatness(
    state: SearchState, confirmed: ConfirmedScores, points: Sequence[ProfilePoint]
) -> tuple[bool, str]:
    """Whether the optimum is flat, and sentences on which settings do almost as well.

    It is flat if the even split does almost as well or, where there is no other split to compare
    with, if a quarter of every profile does.
    """
    best, objective = confirmed.ranked[0], state.problem.objectives[0]
    if confirmed.front or not best.feasible:
        return False, ""
    if objective.in_decibels:
        near, margin = FLAT_DECIBELS, f"{FLAT_DECIBELS} dB"
    else:
        near, margin = FLAT_SHARE * abs(best.values[0]), f"{FLAT_SHARE:.1%}"
    precise = [point for point in points if point.half_width <= near]
    if len(precise) < len(points) / 2:
        flat_parts = {}
        detail = f"The profiles are too noisy to show a change of {margin}."
    else:
        profiles = by_input(points)
        parts = [_flat_part(line, near) for line in profiles]
        flat_parts = {line[0].input: part for line, part in zip(profiles, parts, strict=True)}
        detail = _detail(objective.node.text, margin, parts)
    even = confirmed.references.get(EVEN_SPLIT)
    if even and even.candidate != best.candidate:
        if not (even.feasible and abs(even.values[0] - best.values[0]) <= near):
            return False, detail
        return True, f"The optimum is flat: the even split comes within {margin}. {detail}"
    lines = _whole_lines(state, best.candidate)
    if flat_parts and all(_is_wide(flat_parts.get(name, ()), lines[name]) for name in lines):
        return True, f"The optimum is flat. {detail}"
    return False, detail


def _numeric(line: Sequence[ProfilePoint]) -> bool:
    return all(type(point.value) is not bool and isinstance(point.value, Real) for point in line)


def _flat_part(line: Sequence[ProfilePoint], near: float) -> list[ProfilePoint]:
    """The feasible points around the winner at which the objective hardly changes."""

    def is_flat(point: ProfilePoint) -> bool:
        return point.winner or (point.score.feasible and abs(point.loss) <= near)

    if not _numeric(line):
        return list(filter(is_flat, line))
    groups = (list(group) for _, group in groupby(line, key=is_flat))
    return next((group for group in groups if any(point.winner for point in group)), [])


def _whole_lines(state: SearchState, best: Candidate) -> dict[str, list[Any]]:
    """The values along each input that can move, whether or not the budget reached them."""
    groups = groupby(state.space.scan(best), key=lambda entry: entry[0])
    lines = {name: [value for _, value, _ in entries] for name, entries in groups}
    return {name: values for name, values in lines.items() if len(values) > 1}


def _is_wide(part: Sequence[ProfilePoint], values: Sequence[Any]) -> bool:
    if len(part) < 2:
        return False
    if not _numeric(part):
        return True
    return bool(part[-1].value - part[0].value >= _FLAT_RANGE_SHARE * (values[-1] - values[0]))


def _detail(objective: str, margin: str, parts: Sequence[Sequence[ProfilePoint]]) -> str:
    if not parts:
        return "No settings around the winner were evaluated, so its profiles are not known."
    spans = [_span(part) for part in parts if len(part) > 1]
    if not spans:
        return f"No feasible change tried in one input keeps {objective} within {margin}."
    where = listing(spans, most=4, separator="; ")
    return f"Changing one input, {objective} stays within {margin} for {where}."


def _span(part: Sequence[ProfilePoint]) -> str:
    texts = [value_text(point.value) for point in part]
    if _numeric(part):
        return f"{part[0].input} from {texts[0]} to {texts[-1]}"
    return f"{part[0].input} = {' or '.join(texts)}"
