"""The report of the buffer design procedure."""

import pandas as pd

from robustline.doe.wording import value_text
from robustline.studies.messages import Message, Task
from robustline.studies.reports.document import (
    Block,
    Caution,
    Facts,
    Report,
    ReportTable,
    Section,
    Text,
)
from robustline.studies.reports.pages.evaluation import bottleneck, measure_blocks, stated
from robustline.studies.reports.pages.record import record
from robustline.studies.results.procedure import ProcedureResult


def procedure_page(result: ProcedureResult) -> Report:
    design, found = result.design, result.design.evaluation
    throughput, stock = (stated(found, name) for name in ("throughput", "stock"))
    fresh = " on fresh random numbers, with its 95% interval" if found.replications else ""
    search = Message("A search without the rule may need fewer places: see ", Task("optimize"), ".")
    facts = [
        ("Set" if design.reached else "Nearest miss", f"buffers = {value_text(design.buffers)}"),
        ("Expect", f"Throughput {throughput}, for a target of {design.target:g}; stock {stock}."),
        (
            "Cost",
            f"{design.cost:,.6g}, for {design.total:,} places by the {design.buffer_rule} rule.",
        ),
        *bottleneck(found.details),
        ("How sure", f"Evaluated by the {found.method} method{fresh}."),
        ("Next", search if design.reached else "Allow a higher cost, or improve the bottleneck."),
    ]
    guesses = {
        "failures (equation 11)": design.equation_11,
        "variation (equation 12)": design.equation_12,
    }
    formulas = [
        f"{total:,} places for {cause}" for cause, total in guesses.items() if total is not None
    ]
    start = f"Seo and Chung's formulas give {' and '.join(formulas) or 'no total'}."
    steps: list[Block] = [
        Text(f"{start} The steps began at {design.first_total:,}."),
        ReportTable(
            "steps",
            "Each total tried",
            pd.DataFrame(design.steps),
            {"half_width": "± (95%)"},
            main=True,
        ),
    ]
    names = result.model.line({"buffers": design.buffers}).names
    line = measure_blocks(
        found.measures,
        found.half_widths,
        found.details,
        result.model.measures,
        result.model.picture,
        names,
    )
    title = "Buffers for the target" if design.reached else "The target was not reached"
    sections = [
        Section(title, [Facts(facts, lead=True), *map(Caution, result.warnings)], summary=True),
        Section("Steps", steps),
        Section("The line", [*line]),
        record(result.source),
    ]
    return Report(result.source.title, sections)
