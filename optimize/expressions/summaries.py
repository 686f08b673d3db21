"""Finding and checking the calls that summarise a candidate over the outer array."""

from collections.abc import Iterator

from robustline.optimize.errors import SearchError
from robustline.optimize.expressions.arithmetic import goal_key
from robustline.optimize.expressions.grammar import SUMMARIES, Call, Name, Node, walk
from robustline.optimize.noise import Noise


def summaries_in(node: Node) -> Iterator[Call]:
    return (item for item in walk(node) if isinstance(item, Call) and item.function in SUMMARIES)


def names_in(node: Node) -> Iterator[tuple[Name, bool]]:
    """Each name, and whether it stands outside every summary."""
    for item in walk(node, skip=SUMMARIES):
        if isinstance(item, Name):
            yield item, True
    for call in summaries_in(node):
        yield from ((item, False) for item in walk(call) if isinstance(item, Name))


def check_summary(call: Call, noise: Noise | None) -> None:
    if noise is None:
        raise SearchError(
            f"{call.function}() summarises over the outer array, but the study has no [noise]. "
            "Add it; or, across stations, use sum(), count(), min() or max()."
        )
    if any(summaries_in(call.operands[0])):
        raise SearchError(f"{call.text} summarises a summary. Use just one.")
    if call.function in ("sn", "worst"):
        goal_key(call, noise)
