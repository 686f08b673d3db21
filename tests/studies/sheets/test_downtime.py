from datetime import datetime, time, timedelta

import openpyxl
import pytest

from robustline.studies.errors import StudyError
from robustline.studies.sheets.downtime import read_downtime_log

STOPS = {1: [12.5], 2: [50]}


@pytest.fixture
def log(save):
    def log(text, time_unit="min"):
        path = save(text)
        names, machines = ["Saw", "Mill", "Pack"], [1, 2, 1]
        return read_downtime_log(path, names=names, machines=machines, time_unit=time_unit)

    return log


@pytest.mark.parametrize(
    "text",
    [
        "station,duration (min)|Saw,12.5|Mill,50",
        "Station;Downtime (s);Downtime reason|1;750;Blade|2;3000;Tool",
        "Equipment,duration_min| SAW ,12.5|\uff2dill,50",
        "Station,Minutes|Saw,12.5|Mill,50",
        "Asset,Duration|Saw,0:12:30|Mill,00:50:00",
        "Asset,Duration (mm:ss)|Saw,12:30|Mill,50:00",
        "station,start,end|Saw,100,112.5|Mill,30,80",
        "Order,Where,Start,End|7,Saw,2026-03-02T08:00:00,2026-03-02T08:12:30"
        "|8,Mill,2026-03-02 23:30,2026-03-03 00:20",
        "Station,From,To|Saw,2026-03-29 01:55:00+01:00,2026-03-29 03:07:30+02:00"
        "|Mill,2026-03-02T08:00Z,2026-03-02T08:50Z",
        "Maschine;Beginn;Ende|Saw;02.03.2026 08:00:00;02.03.2026 08:12:30"
        "|Mill;02.03.2026 23:30;03.03.2026 00:20",
        "Station,Stopped,Restarted|Saw,3/14/2026 12:55:00 PM,3/14/2026 1:07:30 PM"
        "|Mill,3/2/2026 11:30 PM,3/3/2026 12:20 AM",
        "Station,Start,End|Saw,14/03/26 08:00:00,14/03/26 08:12:30"
        "|Mill,02/03/26 23:30,03/03/26 00:20",
        "Station,Start,End|Saw,02-Mar-2026 08:00:00,02-Mar-2026 08:12:30"
        "|Mill,2 Mar 2026 23:30,3 Mar 2026 00:20",
        "설비,발생 시각,복구 시각|Saw,2026-03-02 오전 11:55:00,2026-03-02 오후 12:07:30"
        "|Mill,2026. 3. 2. 오후 11:30,2026. 3. 3. 오전 12:20",
        "Date,Station,Start time,End time|2026-03-02,Saw,08:00:00,08:12:30"
        "|2026-03-02,Mill,23:30,00:20",
        "Station,Start time,Start date,End date,End time|Saw,08:00:00,2026-03-02,2026-03-02,8:12:30"
        "|Mill,23:30,2026-03-02,2026-03-03,00:20",
        "Station,Start,Duration (min)|Saw,2026-03-02,12.5|Mill,2026-03-02,50",
        "Asset,Duration|Saw 1,12.5 min|Mill-02,50 min",
        "Asset,Duration|Saw,12m 30s|Mill,0 h 50 min",
        "MachineName,DurationSec|Saw,750|Mill,3000",
        "Station,Duration,Unit|Station 1,750,S|Station 2,50,MIN",
        "Station,Downtime code,Downtime cost ($),Lost minutes|Saw,7,100,12.5|Mill,9,200,50",
        "Station,Start,Stop|Saw,08:00:00,08:12:30|Mill,23:10,24:00",
        "Station,Stop time,Start time|Saw,08:00:00,08:12:30|Mill,09:00,09:50",
        "Station,Started by,Time down,Time up|Saw,7,2026-03-02 08:00:00,2026-03-02 08:12:30"
        "|Mill,9,2026-03-02 23:10,2026-03-02 24:00",
        "Station,Status,Duration (min)|Saw,Running,12.5|Mill,Running,50",
        # A duration without a unit has the one that fits its start and end.
        "Station,Start,End,Duration|Saw,2026-03-02 08:00:00,2026-03-02 08:12:30,0.21"
        "|Mill,2026-03-02 09:00,2026-03-02 09:50,0.83",
    ],
)
def test_logs_as_they_are_exported(log, text):
    assert log(text).stops == STOPS


def test_a_workbook_with_dates_times_and_lengths(tmp_path):
    book, day = openpyxl.Workbook(), datetime(2026, 3, 2)
    layouts = {
        ("Start", "End"): [
            (day, day + timedelta(minutes=12.5)),
            (day.replace(hour=9), day.replace(hour=9, minute=50)),
        ],
        ("Date", "Duration"): [(day, time(0, 12, 30)), (day, timedelta(minutes=50))],
    }
    for header, (saw, mill) in layouts.items():
        book.active.delete_rows(1, 9)
        for row in (("Station", *header), ("Saw", *saw), ("Mill", *mill)):
            book.active.append(row)
        book.save(tmp_path / "log.xlsx")
        names = ["Saw", "Mill"]
        found = read_downtime_log(
            tmp_path / "log.xlsx", names=names, machines=[1, 1], time_unit="min"
        )
        assert found.stops == STOPS


def test_overlapping_and_unfinished_stops_are_reported_by_row(log):
    found = log(
        "Station,Start,End|Saw,2026-03-02 08:20,2026-03-02 08:40"
        "|Saw,2026-03-02 08:00,2026-03-02 08:30"
        "|Saw,2026-03-02 08:40,2026-03-02 08:45|Saw,2026-03-02 09:00,|Pack,2026-03-02 09:00,open"
        "|Mill,2026-03-02 09:00,9999-12-31 23:59"
    )
    assert found.stops == {1: [5, 40]}
    assert "unfinished" in found.warnings[0]
    assert found.warnings[0].endswith("rows 5, 6 and 7.")
    assert found.warnings[1].endswith("joined into one stop: row 2 with 3.")


def test_a_bare_timestamp_shows_overlaps_too(log):
    found = log(
        "Timestamp,Asset,Minutes|2026-03-02 08:00,Mill 1,10|2026-03-02 08:05,Mill 1,15"
        "|2026-03-02 08:05,Mill 2,3"
    )
    assert found.stops == {2: [3, 20]}


@pytest.mark.parametrize(
    ("rows", "row"), [("|Saw,3|Mill,481|Mill,479", 3), ("|Saw,3" * 9 + "|Saw,28|Mill,99", 11)]
)
def test_a_stop_that_could_decide_the_result_is_pointed_out(log, rows, row):
    (warning,) = log(f"station,minutes{rows}").warnings
    assert "last over 8 hours, or longer than" in warning and f"together: row {row}." in warning


def test_stations_that_are_numbered_or_named_alike_are_not_mixed_up(save):
    def read(text, *names):
        return read_downtime_log(save(text), names=names, machines=[2] * 3, time_unit="min")

    assert read("station,minutes|10,3|2,4|30,5", "10", "20", "30").stops == {1: [3], 3: [5]}
    assert read("station,minutes|OP1-2,3|OP12,4", "OP1", "OP2", "OP12").stops == {1: [3], 3: [4]}
    with pytest.raises(StudyError, match="several stations"):
        read("station,minutes|Saw,3|Saw,4", "Saw", "Mill", "Saw")


def test_as_many_stops_may_overlap_as_the_station_has_machines(log):
    rows = "|Mill,1,0,10|Mill,2,5,20|Mill,2,25,30|Mill,2,28,32"
    assert log(f"station,machine,start (min),end (min){rows}").stops == {2: [7, 10, 15]}
    assert not log(f"station,shift,start (min),end (min){rows}").warnings
    three = log(f"station,shift,start (min),end (min){rows}|Mill,1,6,12")
    assert three.stops == {2: [4, 5, 12, 15]}


@pytest.mark.parametrize(
    ("text", "unit", "warning"),
    [
        (
            "station,duration (min)|Saw,12.5|Mill,50|Compressor,9",
            "min",
            "name no station of the line are left out: row 4.",
        ),
        ("station,duration|Saw,12.5|Mill,50", "min", "are taken in min"),
        (
            "station,state,minutes|Saw,Running,600|Saw,Down,12.5|Saw,Blocked,9|Mill,Fault,50",
            "min",
            "are left out: rows 2 and 4.",
        ),
        ("station,status,minutes|Saw,Done,12.5|Saw,Open,9|Mill,Done,50", "min", "unfinished"),
        ("station,reason,minutes|Saw,No material,12.5|Mill,Jam,50", "min", "caused elsewhere"),
        ("line,station,minutes|A,Saw,12.5|B,Mill,50", "min", "all count as this line"),
        (
            "station,start,end,duration|Saw,2026-03-06 21:55,2026-03-09 06:07,12.5"
            "|Mill,2026-03-02 09:00,2026-03-02 09:50,50",
            "min",
            "not the end less the start: row 2.",
        ),
        (
            "station,start,end,duration|Saw,08:00:00,08:12:30,1|Mill,09:00,09:50,2",
            "min",
            "'duration' is ignored",
        ),
        ("station,duration (h)|Saw,12.5|Mill,50", None, "line's times must be in it too"),
        ("station,type,minutes|Saw,Planned,12.5|Mill,Jam,50", "min", "look planned"),
        (
            "station,start,end,minutes|Saw,2026-03-06 21:55,2026-03-09 06:07,12.5"
            "|Mill,2026-03-02 09:00,2026-03-02 09:50,50",
            "min",
            "not the end less the start: row 2.",
        ),
    ],
)
def test_what_is_assumed_is_said(log, text, unit, warning):
    found = log(text, unit)
    assert found.stops == STOPS
    assert [warning in text for text in found.warnings] == [True]


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("station,duration|Saw,3|Mil,4", "min", "cell A3 .*Did you mean 'Mill'"),
        ("station,duration|Saw,3|Mill 3,4", "min", "'Mill', which has 2 machine"),
        ("station,minutes,stops|Saw,3,1|Mill,40,12", "min", "cell C3 .*sums up several stops"),
        ("station,downtime id|Saw,3|Mill,4", "min", "no column gives the lengths"),
        ("station,duration,unit|Saw,3,h|Mill,4,shift", "min", "cell C3 .*s, min or h"),
        ("station,duration|Saw,3 h|Mill,4", "min", "cell B3 .*not a length"),
        ("station,duration|Saw,0:03:00|Mill,0:04:00", None, 'time_unit = "min"'),
        ("station,duration|Saw,3|,4|Saw,5", "min", "cell A3 .*needs the station"),
        ("what,duration|Oven,3|Oven,4", "min", "no column names the line's stations"),
        ("station,cost|Saw,3|Mill,4", "min", "no column gives the lengths"),
        ("station,duration|Saw,3|Mill,-4", "min", "cell B3 .*negative"),
        ("station,duration|Saw,1:30|Mill,0:04", "min", "hours and minutes, or minutes and"),
        ("station,duration (days)|Saw,3|Mill,4", "min", "in the unit day"),
        ("station,start,end|Saw,1,5|Mill,9,4", "min", "cell C3 .*ends before it starts"),
        ("station,start,end|Saw,46083.3,46083.4", "min", "date that is stored as a number"),
        ("station,start,end|Saw,08:00,08:10|Saw,09:00,soon", "min", "cell C3 .*not a date"),
        ("station,start,end|Saw,08:00,08:10|Saw,09:00,09:30", None, 'time_unit = "min"'),
        (
            "station,start,end|Saw,02/03/2026 23:30,03/03/2026 00:20"
            "|Saw,1/1/2026 1:00,1/1/2026 2:00",
            "min",
            "day or the month first.*row 2",
        ),
    ],
)
def test_refusals(log, text, unit, message):
    with pytest.raises(StudyError, match=message):
        log(text, unit)
