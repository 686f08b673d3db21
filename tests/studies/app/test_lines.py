"""The forms of a line and of a search, and the studies that they write."""

import io
import tomllib

import pandas as pd
import pytest

from robustline import studies
from robustline.studies import StudyError, load_study
from robustline.studies.app import opening
from robustline.studies.app.filling import filled_form
from robustline.studies.app.forms.fields import FormFields
from robustline.studies.app.forms.problems import for_the_app
from robustline.studies.app.lines.page import line_study
from robustline.studies.app.lines.station_sheets import stations_workbook, take_sheet
from robustline.studies.app.lines.vary_form import variable_inputs
from robustline.studies.app.page import Commands, Services
from robustline.studies.app.storage.inputs import built_in
from robustline.studies.app.storage.work import Workspace
from robustline.studies.app.working.jobs import Jobs
from robustline.studies.reports.document import Facts

STATIONS = "name,cycle time (min),mtbf (h),mttr (min)\nSaw,1,2,9\nMill,1.2,3,9\nPack,1,4,4\n"
LOG = "station,duration (h)\nSaw,0.2\nSaw,0.1\nMill,0.5\n"
LINE = {"model.process_time": "1", "model.buffers": "2"}
VARY = {"vary.0.input": "buffers", "vary.0.from": "1", "vary.0.to": "3"}
COST = {"aim.0.way": "cost", "price.0.amount": "2", "price.0.per": "buffers"}


def study_of(fields, kind="flow_line", *, search=False):
    return line_study(built_in(kind), FormFields(fields), search=search)


def search_of(fields):
    return study_of(LINE | VARY | COST | fields, search=True)["search"]


def test_a_value_for_all_stations_is_never_overruled_in_silence(visitor):
    visitor.begin({"model": "transfer_line"})
    visitor.send({"model.buffers": "2"}, stations=("line.csv", STATIONS))
    assert visitor.problem is None
    visitor.send({"model.mttr": "5"})
    assert list(visitor.choices) == ["5 at all stations", "Each station's own"]
    visitor.send(visitor.choices["5 at all stations"])
    assert study_of(visitor.fields, "transfer_line")["model"]["mttr"] == 5


def test_a_sheet_replaces_only_what_it_gives(write):
    fields = {"model.buffers": "2", "model.failure_rate": "1", "model.machines[2]": "3"}
    take_sheet(built_in("flow_line"), write("line.csv", STATIONS), fields)
    assert study_of(fields)["model"] == {
        "kind": "flow_line",
        "stations": 3,
        "names": ["Saw", "Mill", "Pack"],
        "process_time": [1, 1.2, 1],
        "mtbf": [120, 180, 240],
        "mttr": [9, 9, 4],
        "buffers": 2,
        "time_unit": "min",
    }
    take_sheet(built_in("flow_line"), write("plain.csv", "process_time\n60\n70\n"), fields)
    assert "time_unit" not in study_of(fields)["model"]


def test_the_options_that_a_sheet_of_stations_needs_are_on_the_page(visitor):
    workbook = io.BytesIO()
    with pd.ExcelWriter(workbook) as writer:
        for name, times in (("A 라인", [1, 2]), ("B 라인", [3, 4])):
            pd.DataFrame({"process time": times}).to_excel(writer, sheet_name=name, index=False)

    def times():
        return study_of(visitor.fields)["model"]["process_time"]

    visitor.begin({"model": "flow_line"})
    visitor.send(stations=("plant.xlsx", workbook.getvalue()))
    assert "“Worksheet: B 라인”" in visitor.problem and 'value="B 라인"' in visitor.page.text
    visitor.send({"worksheet": "B 라인"})
    assert times() == [3, 4]
    visitor.send(stations=("plant.tsv", "name\tprocess time\nSaw\t1,250\nMill\t2,500\n"))
    assert "“Decimal mark: comma”" in visitor.page.text
    visitor.send({"decimal": "comma"})
    assert times() == [1.25, 2.5]


def test_an_ignored_column_is_a_warning_in_the_apps_words(visitor):
    visitor.begin({"model": "transfer_line"})
    visitor.send(stations=("line.csv", "process_time,machines\n1,1\n2,2\n"))
    warning = visitor.page.text.partition('class="notice caution">')[2].partition("</p>")[0]
    assert "choose the model “Flow line”" in warning


@pytest.mark.parametrize(
    "example",
    ["pump-plant", "transfer-line", "pallet-example", "conwip-example", "rework-example",
     "inspection-example-1"],
)  # fmt: skip
def test_the_saved_sheet_of_stations_reads_back_as_the_same_line(tmp_path, example):
    study = load_study(example)
    kind, fields = study.file.model.kind, filled_form(study)
    model, path = built_in(kind), tmp_path / "stations.xlsx"

    def line():
        table = study_of(fields, kind)["model"]
        del table["kind"]
        return model().line(table).model_dump(exclude={"names", "time_unit"})

    before = line()
    path.write_bytes(stations_workbook(model, FormFields(fields)))
    take_sheet(model, path, fields)
    assert line() == before


def test_an_empty_form_gives_a_sheet_with_the_headings(visitor):
    visitor.begin({"model": "pallet_loop"})
    sheet = pd.read_excel(io.BytesIO(visitor.download("stations.xlsx").content), engine="openpyxl")
    assert list(sheet) == ["name", "down probability", "buffers"]


def test_only_a_branch_needs_to_say_what_it_feeds():
    fields = LINE | {"model.stations": "4", "model.feeds[1]": "3"}
    assert study_of(fields)["model"]["feeds"] == [3, 3, 4]


def test_a_study_with_a_log_opens_in_the_form_with_the_unit_of_its_sheet(write):
    write("line.csv", STATIONS), write("log.csv", LOG)
    model = 'kind = "flow_line", stations = "line.csv", buffers = 2, downtime_log = "log.csv"'
    fields = filled_form(load_study(write("a.toml", f"model = {{ {model}, parts_made = 900 }}")))
    assert (fields["model.time_unit"], fields["model.downtime_log"]) == ("min", "log.csv")


def test_a_log_needs_the_lines_unit_of_time(visitor):
    visitor.begin({"model": "flow_line"})
    visitor.send(LINE | {"model.parts_made": "900", "action": "start"}, downtime_log=("l.csv", LOG))
    assert visitor.problem.startswith("Choose the time unit")
    assert "data-progress" not in visitor.page.text


def test_what_may_vary():
    rows = {"vary.0.from": "1 2", "vary.0.to": "3,0", "vary.1.input": "inspection_rate"}
    rows |= {"vary.1.station": "2", "vary.1.from": "0", "vary.1.to": "1"}
    assert repr(search_of(rows)["vary"]) == repr(
        {"buffers": {"from": [1, 2], "to": 3}, "inspection_rate[2]": {"from": 0.0, "to": 1.0}}
    )
    with pytest.raises(StudyError, match="whole numbers"):
        search_of({"vary.0.to": "2,5"})
    assert not {"parts_made", "time_unit", "feeds"} & variable_inputs(built_in("flow_line")).keys()


def test_the_total_cost_can_be_an_objective_or_a_limit():
    prices = {"price.1.amount": "0,5", "price.1.per": "Lead time"}
    limit = {"limit.0.formula": "Total cost", "limit.0.relation": "<=", "limit.0.bound": "9"}
    search = search_of(prices | limit)
    cost = "sum(price_of_buffers*buffers) + price_of_lead_time*lead_time"
    assert (search["minimize"], search["subject_to"]) == ([cost], [f"({cost}) <= 9"])
    assert search["constants"] == {"price_of_buffers": 2, "price_of_lead_time": 0.5}


@pytest.mark.parametrize(
    ("price", "complaint"),
    [
        ({"price.1.name": "crew", "price.1.amount": "9"}, "not in the total cost"),
        ({"price.1.amount": "9"}, "What is 9 paid per"),
        ({"price.0.per": "lead tme"}, "Did you mean 'lead time'"),
        (
            {"aim.0.way": "minimize", "aim.0.formula": "price_of_buffers*total_buffer"}
            | {"price.1.amount": "9", "price.1.per": "scrap"},
            "No objective and no limit uses price_of_scrap",
        ),
        ({"price.0.name": "scrap"}, "The model itself uses the name scrap"),
    ],
)
def test_no_price_is_left_out_in_silence(price, complaint):
    with pytest.raises(StudyError, match=complaint):
        search_of(price)


def test_a_cost_of_prices_opens_as_prices():
    fields = FormFields(filled_form(load_study("pump-plant-costs")))
    assert fields.text("aim.0.way") == "cost"
    assert {fields.text(f"price.{at}.name"): fields.text(f"price.{at}.per") for at in range(5)} == {
        "machine": "machines",
        "crew": "crews",
        "place": "total_buffer",
        "check": "sum(inspections)",
        "part": "scrap",
    }


def test_a_complaint_about_the_line_names_inputs_by_their_labels(visitor):
    visitor.begin({"model": "flow_line"})
    visitor.send(LINE | {"model.parts_made": "900"})
    assert "parts made" in visitor.problem and "_" not in visitor.problem


def test_a_report_names_the_parts_of_the_form(tmp_path):
    out_of_reach = {"limit.0.formula": "throughput", "limit.0.bound": "9"}
    study = study_of(LINE | VARY | COST | out_of_reach, "transfer_line", search=True)
    report = for_the_app(studies.optimize(study).report(), tmp_path, form_words={})
    facts = next(block for block in report.blocks() if isinstance(block, Facts))
    assert "“What may vary”" in dict(facts.items)["Next"]


def test_a_cancelled_run_and_a_restart_keep_the_earlier_result(launch, visitor):
    visitor.begin({"example": "rework-example"})
    visitor.wait()
    earlier = visitor.fact("unit_cost")
    visitor.send({"model.inspect_after": "4", "action": "start"})
    visitor.send({"action": "cancel"})
    assert "stopped" in visitor.problem and visitor.fact("unit_cost") == earlier
    assert "The form has changed" in visitor.page.text and "data-copy" not in visitor.page.text
    assert tomllib.loads(visitor.download("study.toml").text)["model"]["inspect_after"] == [5]

    again = Services(Workspace(launch.folder), Jobs(), Commands(lambda *_: "", []), "")
    page = opening.page_of(again, again.workspace.find(visitor.folder.name), "")
    assert page.fields.text("model.inspect_after") == "4" and earlier in page.context()["report"]
