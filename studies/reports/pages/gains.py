"""The ranked gains of small changes, in the report of `evaluate`."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from robustline.doe.wording import listing
from robustline.studies.reports.digits import plus_minus
from robustline.studies.reports.document import Block, Plot, ReportTable, Text
from robustline.studies.reports.plots.lines import gain_bars
from robustline.studies.results.gains import ChangeGain, RankedGains

_MOST_OF_A_KIND = 3
_MOST_RIVALS = 3


def best_change(gains: RankedGains) -> tuple[str, str]:
    """A fact that names the change with the greatest gain, and any that may be as good."""
    best, *others = gains.ranked
    if not best.significant:
        return "Largest gain", f"no single change raises {gains.measure} significantly"
    text = f"{best.change.text}: {gains.measure} {_stated(best)} ({best.percent:+.1f}%)"
    if rivals := [one.change.text for one in others if one.near_best]:
        text += f". Not significantly less: {listing(rivals, most=_MOST_RIVALS)}"
    return "Largest gain", text


def gain_blocks(gains: RankedGains) -> Iterator[Block]:
    """The largest gains as a figure and a table, and all of them as a file."""
    yield Text(
        "Each change is made alone, and is compared with today's line on common random numbers. "
        "Gains do not add up, and costs are not counted: a search weighs both."
    )
    shown = _worth_showing(gains)
    rows = [(one.change.text, one.gain, one.half_width) for one in shown]
    caption = "The largest gains of each kind, with their 95% intervals"
    yield Plot("gains", caption, partial(gain_bars, rows, f"gain in {gains.measure}"))
    headings = {"half_width": "± (95%)", "percent": "%", "gain": f"gain in {gains.measure}"}
    frame = _frame(gains)
    largest = frame.iloc[[gains.ranked.index(one) for one in shown]].drop(columns="significant")
    yield ReportTable(
        "largest-gains", "The largest gains of each kind", largest, headings, main=True
    )
    yield ReportTable("gains", "Every change", frame, headings)


def _worth_showing(gains: RankedGains) -> list[ChangeGain]:
    """A place gains far less than a machine, but costs far less too, so each kind is shown."""
    shown: list[ChangeGain] = []
    for one in gains.ranked:
        of_kind = sum(other.change.kind == one.change.kind for other in shown)
        if one.significant and of_kind < _MOST_OF_A_KIND:
            shown.append(one)
    return shown or [gains.ranked[0]]


def _stated(one: ChangeGain) -> str:
    return f"+{plus_minus(one.gain, one.half_width)}"


def _frame(gains: RankedGains) -> pd.DataFrame:
    rows = [
        (one.change.text, one.gain, one.half_width, one.percent, one.significant)
        for one in gains.ranked
    ]
    return pd.DataFrame(rows, columns=["change", "gain", "half_width", "percent", "significant"])
