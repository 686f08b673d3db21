from math import inf

import pytest

from robustline.models.flow_line import FlowLine
from robustline.studies.errors import StudyError
from robustline.studies.sheets import read_stations

INPUTS = [
    "names", "process_time", "mtbf", "mttr", "failure_rate", "defect_rate", "buffers", "inspects",
    "machines",
]  # fmt: skip
LINE = "Station,Process time (min),MTBF,buffer|Saw,1.5,120,4|Lathe,2,240,6|Media blast,0.5,90,"
VALUES = {
    "names": ["Saw", "Lathe", "Media blast"],
    "process_time": [1.5, 2, 0.5],
    "mtbf": [120, 240, 90],
    "buffers": [4, 6],
}


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (LINE, VALUES),
        (
            "Name,Process time (min),MTBF (h)|10,1,inf|20,2,3|30,1,never",
            {"names": ["10", "20", "30"], "process_time": [1, 2, 1], "mtbf": [inf, 180, inf]},
        ),
        (LINE.replace("|", "||"), VALUES),
        (f"Line 3|{LINE}-|Total,4,,10", VALUES),
        (
            "Machine,Machines,Inspects|a,1,yes|b,2,No",
            {"names": ["a", "b"], "machines": [1, 2], "inspects": [True, False]},
        ),
        ("cycle time|1,5|2", {"process_time": [1.5, 2]}),
        ("name,mttr|Saw,3", {"names": ["Saw"], "mttr": [3]}),
        ("Defect rate (%),mttr|0.7,1|5,1", {"defect_rate": [0.007, 0.05], "mttr": [1, 1]}),
        ("Defect rate|0.7%|5%", {"defect_rate": [0.007, 0.05]}),
    ],
)
def test_stations(save, text, values):
    assert read_stations(save(text), inputs=INPUTS).values == values


def test_times_and_rates_come_in_the_unit_of_the_process_time(save):
    path = save(
        "MTTR in hours,process_time_min,Failure rate (1/h),Colour|0.5,2,0.3,red|1,3,0.6,blue"
    )
    stations = read_stations(path, inputs=INPUTS)
    assert stations.values == {
        "mttr": [30, 60],
        "process_time": [2, 3],
        "failure_rate": [0.005, 0.01],
    }
    assert "'Colour' is not an input" in stations.warnings[0]
    assert "mttr and failure_rate converted to the time unit min" in stations.warnings[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LINE.replace("Process", "Proces"), "Did you mean 'process_time'"),
        (LINE.replace("240", ""), "cell C3 .*needs a number"),
        (LINE.replace("240", "4 h"), "cell C3 .*not a number"),
        (LINE.replace("MTBF", "MTBF (days)"), "different units of time"),
        (LINE.replace("MTBF", "Cycle time"), "both .* give process_time"),
        ("mttr,inspects|1,yes|2,maybe", "cell B3 .*neither yes nor no"),
        ("a,b|1,2", "no header names an input"),
        ("mttr" + "|1" * 1001, "from 1 to 1,000"),
    ],
)
def test_station_refusals(save, text, message):
    with pytest.raises(StudyError, match=message):
        read_stations(save(text), inputs=INPUTS)


def test_a_stored_fraction_under_a_percent_header_is_ambiguous(save):
    with pytest.raises(StudyError, match="fraction or a percentage"):
        read_stations(save(Line=[["Defect rate (%)"], [0.05], [0.02]]), inputs=INPUTS)


def flow_sheet(path):
    return read_stations(path, inputs=FlowLine.inputs.station_columns())


@pytest.mark.parametrize(
    "text",
    [
        "name,feeds,cycle time|Saw,press,1|Mill,,1|Press,Pack,1|Pack,,1",
        "name,next station,cycle time|Saw,3,1|Mill,3,1|Press,4,1|Pack,customer,1",
        "no,name,feeds,cycle time|10,Saw,30,1|20,Mill,30,1|30,Press,40,1|40,Pack,-,1",
        "feeds,cycle time|3,1|3,1|4,1|0,1",
    ],
)
def test_feeds_gives_names_or_numbers(save, text):
    assert flow_sheet(save(text)).values["feeds"] == [3, 3, 4]


def test_the_columns_of_a_flow_line(save):
    sheet = flow_sheet(
        save(
            "Machine,Number of machines,Cycle time (s),MTTR (min),Availability (%),Buffer,"
            "Transit time (min),Defect rate,Scrap share"
            "|Saw,,30,2,95,4,0.5,2%,|Mill,3,80,10,87.5,0,0,,0.25"
        )
    )
    assert sheet.time_unit == "s"
    assert sheet.values == {
        "names": ["Saw", "Mill"],
        "machines": [1, 3],
        "process_time": [30, 80],
        "mttr": [120, 600],
        "availability": [0.95, 0.875],
        "buffers": [4],
        "transit_time": [30],
        "defect_rate": [0.02, 0],
        "scrap_share": [1, 0.25],
    }


def test_availability_gives_way_to_mtbf(save):
    sheet = flow_sheet(save("mtbf,mttr,availability|90,10,0.9|40,10,0.8"))
    assert list(sheet.values) == ["mtbf", "mttr"]
    assert "'availability' is ignored, since mtbf is given" in sheet.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,feeds,mttr|Saw,Pres,1|Press,,1", "cell B2 .*Did you mean 'Press'"),
        ("name,feeds,mttr|Saw,Press,1|Press,Saw,1", "cell B3 .*in a circle"),
        ("name,feeds,mttr|Saw,Mill,1|Mill,,1|Mill,,2", "several stations"),
        ("name,feeds,mttr|Saw,Mill,1|Mill,,1|Cast,Mill,2", "cell B4 .*List every station before"),
        ("name,feeds,mttr|Saw,Mill,1|Mill,,1|Cast,Mil,2", "cell B4 .*back into the line"),
        ("name,feeds,mttr|Saw,A / B,1|A,C,1|B,C,2|C,,1", "cell B2 .*cannot split.*'machines'"),
    ],
)
def test_feeds_refusals(save, text, message):
    with pytest.raises(StudyError, match=message):
        flow_sheet(save(text))


def test_a_line_that_seems_to_end_twice_is_pointed_out(save):
    sheet = flow_sheet(save("name,feeds,mttr|A,B,1|B,,1|C,D,1|D,,1"))
    assert "no station in row 3," in sheet.warnings[0]
    assert not flow_sheet(save("name,feeds,mttr|A,,1|B,E,1|C,,1|D,E,1|E,,1")).warnings


@pytest.mark.parametrize(
    ("text", "machines", "warned"),
    [
        ("Machine,mttr|1,5|2,5|3,5", None, True),
        ("Name,Machine,mttr|A,205,5|B,113,5|C,310,5", None, True),
        ("Machine,Machines,mttr|1,2,5|2,1,5|3,3,5", [2, 1, 3], False),
        ("Machine,mttr|1,5|2,5|1,5", [1, 2, 1], False),
    ],
)
def test_the_numbers_of_machines_are_not_taken_for_counts(save, text, machines, warned):
    sheet = flow_sheet(save(text))
    assert (sheet.values.get("machines"), bool(sheet.warnings)) == (machines, warned)


def test_a_column_that_the_flow_line_takes_otherwise_says_how(save):
    crews, scrap = flow_sheet(save("mttr,Crews,Scrap rate|1,2,0.1|1,2,0")).warnings
    assert crews.endswith("is ignored. Give crews once, under [model].")
    assert scrap.endswith("scraps, give defect_rate with inspection_rate 1.")


def test_a_column_of_the_flow_line_names_that_model(save):
    sheet = read_stations(
        save("mttr,Machines,Transit time (s),Next station,Yield|1,2,3,2,1|1,1,3,,1"),
        inputs=["mttr"],
    )
    assert all('set kind = "flow_line"' in warning for warning in sheet.warnings)
    assert len(sheet.warnings) == 4


@pytest.mark.parametrize(
    ("header", "ending"),
    [
        ("mtbf", "inf if it never fails"),
        ("availability", "100% if it never fails"),
        ("mttr", "each station"),
    ],
)
def test_an_empty_cell_is_offered_only_a_value_that_its_input_takes(save, header, ending):
    with pytest.raises(StudyError, match=rf"cell B3 .*{ending}\.$"):
        flow_sheet(save(f"name,{header},process time|Saw,1,1|Mill,,2"))
