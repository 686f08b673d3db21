"""The report of `next`."""

import pandas as pd

from robustline.doe.wording import setting_text
from robustline.studies.messages import Message, Option, Task
from robustline.studies.reports.document import Block, Caution, Facts, Report, ReportTable, Section
from robustline.studies.reports.pages.record import record
from robustline.studies.results.next_runs import NextRunsResult
from robustline.studies.sheets.table.headers import unused


def next_runs_page(result: NextRunsResult) -> Report:
    gain = f"{result.improvement:.2g} {result.improvement_unit}".rstrip()
    if result.worthwhile:
        these = f"these {len(result.runs)} runs. They are"
        if len(result.runs) == 1:
            these = "this run. It is"
        headline = f"Make {these} expected to gain about {gain}."
    else:
        headline = (
            "More runs are unlikely to help. Confirm the advised setting, or try wider levels."
        )
    # It must be true whether or not the run sheet has been written already.
    where = Message("Fill in the empty rows of the run sheet from ", Option("path"))
    if not result.has_old_readings:
        where = Message("Add each run to your own sheet as a row")
    how = Message(where, ", and give it to ", Task("analyze"), ".")
    facts = [("More runs", headline), ("Advised now", setting_text(result.advised)), ("Next", how)]
    summary: list[Block] = [Facts(facts, lead=True), *map(Caution, result.warnings)]
    runs = pd.DataFrame(list(result.runs), dtype=object)
    runs[unused("why", set(runs.columns))] = list(result.reasons)
    table = ReportTable("next-runs", "The runs, the most useful first", runs, main=True)
    sections = [Section("What to run next", summary, summary=True), Section("Runs", [table])]
    return Report(result.source.title, [*sections, record(result.source)])
