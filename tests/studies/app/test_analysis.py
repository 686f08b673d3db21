"""The page of an analysis, through its forms."""

import io
import re
from pathlib import Path

import pandas as pd
import pytest

pytestmark = pytest.mark.usefixtures("no_report")

SHEETS = Path(__file__).parents[1] / "tasks" / "data" / "sheets"
L4 = "a,b,y1,y2,y3\n1,1,3.1,3.3,3.2\n1,2,4.2,4.1,4.4\n2,1,5.3,5.1,5.2\n2,2,7.4,7.2,7.3\n"


def marked(visitor):
    return dict(re.findall(r'class="n? (\w+)" title=".*?" data-cell="(\w+)"', visitor.page.text))


def assert_the_command_repeats_it(visitor, cli, *headings):
    assert visitor.problem is None
    printed = " ".join(cli(*visitor.command).out.split())
    for heading in headings:
        assert f"{heading} {visitor.fact(heading)}" in printed


def test_a_refused_sheet_shows_its_table_and_choices_that_work(visitor, cli):
    rows = "1,1,3,2\n1,2,4,2\n2,1,5,1\n2,2,3,3\n1,1,4,1\n1,2,5,3\n2,1,3,2\n2,2,4,1\n"
    visitor.begin(counts_csv=f"a,b,c,d\n{rows}")
    assert "the role “response”" in visitor.problem and "Role of d" in visitor.page.text
    visitor.send(visitor.choices["Response: c; control: a, b"])
    visitor.send(visitor.choices["Smaller is better"])
    assert visitor.command[2:] == ["--goal", "smaller", "--control", "a,b", "--response", "c"]
    assert_the_command_repeats_it(visitor, cli, "Expect")


def test_cells_are_marked_where_they_stand(visitor):
    sheet = L4 + "3,1,6.1,,6.2\n3,2,8.1,8.3,8.2\n"
    visitor.begin({"action": "paste", "cells": sheet.replace("5.1", "5.l")})
    assert marked(visitor) == {"refused": "D4"}
    assert "Leave out row 4" in visitor.choices
    visitor.send({"cells": sheet.replace("5.1", "510"), "goal.y": "larger"})
    assert marked(visitor) == {"suspect": "D4", "doubtful": "D6"}


def test_a_worksheet_is_chosen_in_place(visitor):
    table, workbook = pd.read_csv(io.StringIO(L4)), io.BytesIO()
    with pd.ExcelWriter(workbook) as writer:
        table.to_excel(writer, sheet_name="1차", index=False)
        table.assign(a=3 - table["a"]).to_excel(writer, sheet_name="2차", index=False)
    visitor.begin(rounds_xlsx=workbook.getvalue())
    visitor.send(visitor.choices["Worksheet: 1차"] | {"goal.y": "larger"})
    assert visitor.fact("Set") == "a = 2, b = 2"
    visitor.send({"worksheet": "2차"})
    assert visitor.fact("Set") == "a = 1, b = 2"
    visitor.send(**{"confirm.sheet": ("check.csv", "a,b,y1,y2\n1,2,7.3,7.2\n")})
    assert visitor.fact("Verdict").startswith("Adopt")


def test_a_confirmation_sheet_says_where_it_was_taken(visitor, cli):
    visitor.begin(runs_csv=L4)
    advised = {"goal.y": "larger", "confirm.at.a": "2", "confirm.at.b": "2"}
    visitor.send(advised, **{"confirm.sheet": ("check.csv", "a,y1,y2\n1,4.3,4.2\n")})
    assert visitor.command[-2:] == ["--confirm-at", "b=2"]
    assert_the_command_repeats_it(visitor, cli, "Verdict", "Expect")


@pytest.mark.parametrize("slip", [{"confirm.readings.y": "7.3 7.l"}, {"confirm.at.b": ""}])
def test_a_slip_in_the_confirmation_leaves_the_rest_of_the_report(visitor, slip):
    visitor.begin(runs_csv=L4)
    good = {"confirm.readings.y": "7.3 7.2", "confirm.at.a": "2", "confirm.at.b": "2"}
    visitor.send({"goal.y": "larger"} | good | slip)
    assert "The report is without these readings." in visitor.page.text
    assert visitor.fact("Verdict").startswith("Confirm") and "--confirm" not in visitor.command


def test_a_sheet_with_a_signal_is_offered_the_goals_that_follow_it(visitor):
    rows = [(a, s, n, a * s + n / 9) for a in (1, 2) for s in (1, 2, 3) for n in (1, 2)]
    table = pd.DataFrame(rows, columns=["a", "signal", "noise", "y"])
    visitor.begin(dynamic_csv=table.to_csv(index=False))
    assert list(visitor.choices) == ["Follows the signal", "Follows the signal, adjusted"]


def test_every_option_reaches_the_command(visitor, cli):
    rows = [
        (a, b, c, 9 + a - b + c / 7, 3 + a * b / 5 - c / 9)
        for a in (1, 2, 3)
        for b in (1, 2)
        for c in (1, 2)
    ]
    table = pd.DataFrame(rows, columns=["a", "b", "c", "gloss", "wear"]).round(3)
    visitor.begin(two_csv=table.to_csv(index=False, sep=";", decimal=","))
    goals = {"goal.gloss": "target", "target.gloss": "10", "goal.wear": "smaller"}
    limits = {"low.wear": "3", "high.wear": "4,5", "weight.wear": "2", "rank": "grey"}
    analysis = {"pair.0.one": "a", "pair.0.other": "b", "alpha": "0.1", "pool": "c", "fit": "none"}
    current = {"current.a": "1", "current.b": "2", "current.c": "1"}
    sheet = {"decimal": "comma", "range": "A1:E13", "use.13": "", "keep_levels": "yes"}
    confirmation = {"confirm.readings.gloss": "10.1 10.2", "confirm.readings.wear": "3.1"}
    confirmation |= {"confirm.at.a": "2", "confirm.at.b": "1", "confirm.at.c": "1"}
    loss = {"loss.cost": "5", "loss.tolerance": "2"}
    visitor.send(goals | limits | analysis | current | sheet | confirmation | loss)
    assert_the_command_repeats_it(visitor, cli, "Expect gloss", "Expect wear", "Gain")
    flags = "goal target loss-cost loss-tolerance decimal keep-levels range skip-rows limits weight"
    flags += " fit pool rank alpha interaction current confirm confirm-at"
    assert {word[2:] for word in visitor.command if word.startswith("--")} == set(flags.split())


def test_changing_a_role_keeps_the_sheets_own_interactions(visitor):
    visitor.begin(runs_csv=(SHEETS / "interaction-columns.csv").read_text())
    visitor.send({"roles.shown": visitor.value("roles.shown"), "role.3": "blocks"})
    visitor.send({"goal.wear": "smaller"})
    assert "--block R --response wear --interaction P:Q" in " ".join(visitor.command)


def test_a_sheet_of_summaries_shows_no_stand_ins(visitor):
    sheet = "a,b,mean,sd,n\n1,1,10,1.25,2\n1,2,12,1.5,2\n2,1,15,1.25,2\n2,2,19,1.75,2\n"
    visitor.begin(summaries_csv=sheet)
    visitor.send({"goal.": "smaller", "action": "next"})
    assert "Add each run to your own sheet" in visitor.fact("Next")
    stand_in = f"{10 - 1.25 / 2**0.5:.2f}"[:-1]
    cells = re.findall(r"<td[^>]*>([\d.]+)<", visitor.page.text)
    assert "1.25" in cells and not any(cell.startswith(stand_in) for cell in cells)
    assert "next-runs.xlsx" not in visitor.page.text
    assert visitor.download("next-runs.xlsx").status_code == 400


def test_a_new_sheet_drops_the_confirmation_and_keeps_the_old_file(launch, visitor):
    visitor.begin(replaced_csv=L4)
    at = {"confirm.at.a": "2", "confirm.at.b": "2"}
    visitor.send({"goal.y": "larger", "confirm.readings.y": "7.3 7.2", **at})
    assert "--confirm" in visitor.command
    visitor.send(sheet=("replaced.csv", L4.replace("7.4", "7.5")))
    assert "--confirm" not in visitor.command and visitor.command[1].endswith("replaced-2.csv")
    assert (launch.folder / "replaced" / "replaced.csv").read_text() == L4
