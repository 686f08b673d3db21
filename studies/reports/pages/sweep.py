"""The report of a comparison of rework policies."""

from functools import partial
from itertools import groupby

from robustline.studies.reports.digits import number
from robustline.studies.reports.document import (
    Block,
    Caution,
    Facts,
    Plot,
    Report,
    ReportTable,
    Section,
)
from robustline.studies.reports.pages.record import record
from robustline.studies.reports.plots.lines import policy_costs
from robustline.studies.results.sweep import SweepResult

_ROUNDING = 1e-9  # A smaller saving is the same plan, with its costs added in another order.
_POLICIES = (
    "Policy 1 inspects after every stage, Policy 2 after the last only, and Policy 3 after the "
    "last and the best other one. The best plan is the cheapest of all sets of inspections."
)


def sweep_page(result: SweepResult) -> Report:
    found = result.comparison
    costs = found.table.pivot_table("unit_cost", "value", "policy", sort=False).sort_index()
    named = costs.drop(columns="Best plan")
    spans = []
    for policy, own in groupby(named.idxmin(axis="columns").items(), key=lambda item: item[1]):
        values = [f"{value:g}" for value, _ in own]
        spans.append(f"{policy} at {' to '.join(dict.fromkeys([values[0], values[-1]]))}")
    saving = 1 - costs["Best plan"] / named.min(axis="columns")
    crossings = [
        f"{row['cheaper_above']} beats {row['cheaper_below']} above {number(row['value'])}"
        for _, row in found.break_even.iterrows()
    ]
    gain = f"Up to {saving.max():.1%} below the cheapest policy, at {saving.idxmax():g}."
    facts = [
        ("Cheapest", f"By {found.input}: {'; '.join(spans)}."),
        ("Break-even", "; ".join(crossings) + "." if crossings else "None in this range."),
        ("Best plan", gain if saving.max() > _ROUNDING else "No plan beats the cheapest policy."),
        ("Policies", _POLICIES),
    ]
    draw = partial(policy_costs, found.table, found.break_even["value"].tolist(), found.input)
    headings = {"value": found.input}
    blocks: list[Block] = [
        Plot("policies", "Unit cost by policy. Dotted lines mark the break-even points.", draw),
        ReportTable("unit-costs", "Unit cost", costs.reset_index(), headings, main=True),
        ReportTable(
            "break-even", "Break-even points", found.break_even, headings, shown=bool(crossings)
        ),
        ReportTable("plans", "Each policy's batch size and inspections", found.table, headings),
    ]
    summary: list[Block] = [Facts(facts, lead=True), *map(Caution, result.warnings)]
    sections = [Section("Which policy", summary, summary=True), Section("Costs", blocks)]
    return Report(result.source.title, [*sections, record(result.source)])
