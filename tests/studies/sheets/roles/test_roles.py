import csv
import json

import numpy as np
import pytest

from robustline.doe import Roles
from robustline.studies.sheets import Columns, SheetOptions, read_results

L4 = ["1,1,1", "1,2,2", "2,1,2", "2,2,1"]


def crossed(header, pattern):
    """An L4 with two rows per run. The pattern may use run, levels, repeat and y."""
    rows = [
        pattern.format(run=run, levels=levels, repeat=repeat, y=run * 3 + repeat / 4)
        for run, levels in enumerate(L4, 1)
        for repeat in (1, 2)
    ]
    return "|".join([header, *rows])


NUMBERED = crossed("run,A,B,C,E,Force (N)", "{run},{levels},{repeat},{y}")
ABC = ("A", "B", "C")


@pytest.mark.parametrize(
    ("header", "roles"),
    [
        ("run,A,B,C,E,y", Roles(control=ABC, noise=("E",))),
        ("Prova,A,B,C,E,y", Roles(control=ABC, noise=("E",))),
        ("run,A,B,C,replicate,y", Roles(control=ABC)),
        ("run,A,B,C,Signal,y", Roles(control=ABC, signal="Signal")),
        ("run,A,B,C,Block,y", Roles(control=ABC, blocks=("Block",))),
        ("run,X1,X2,X3,Noise,y", Roles(control=("X1", "X2", "X3"), noise=("Noise",))),
        ("run,Sn,R,Output,sample,y", Roles(control=("Sn", "R", "Output"))),
    ],
)
def test_inferred_roles(read, header, roles):
    results = read(crossed(header, "{run},{levels},{repeat},{y}"))
    assert (results.roles, results.responses) == (roles, ("y",))


def test_given_names_match_loosely_and_leave_other_columns_out(read):
    results = read(NUMBERED, control=("a", " B"), responses=("FORCE (n)",))
    assert list(results.readings) == ["A", "B", "Force"]
    assert results.units == {"Force": "N"}
    assert results.inferred == ("Ignored columns: run, C and E.",)


def test_names_that_differ_only_in_case_or_unit_stay_apart(read):
    text = crossed("t,T,Time (s),Time (min),y", "{levels},{repeat},{y}")
    results = read(text, control=("T", "time (min)"))
    assert results.roles.control == ("T", "Time (min)")


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        (
            NUMBERED,
            {"responses": ("Forse",)},
            "no column 'Forse' for --response. Did you mean 'Force'",
        ),
        (NUMBERED, {"control": ABC, "noise": ("a",)}, "--control and again by --noise"),
        (NUMBERED, {"responses": ("E",), "readings": ("Force",)}, "either --response"),
        (crossed("A,B,C,E,y", "{levels},{repeat},{y}"), {}, "E may be noise.*--control"),
        (crossed("A,B,C,a1,a2,b1,b2", "{levels},{y},{y},{y},{y}"), {}, "--readings"),
        (
            crossed(",,,Force,,Width,|A,B,C,y1,y2,y3,y4", "{levels},{y},{y},{y},{y}"),
            {},
            "--readings",
        ),
        (crossed("A,B,C,PM10,PM25", "{levels},{y},{y}"), {}, "--readings"),
        ("A,B,cracks,y|1,1,0,1|1,2,0,2|1,3,0,3|2,1,0,4|2,2,1,5|2,3,1,6", {}, "may be a response"),
        (crossed("A,B,C,MEAN1,MEAN2", "{levels},{y},{y}"), {}, "only statistics.*--mean"),
        (crossed("A,B,C,y,E", "{levels},{y},{repeat}"), {}, "see E.*--control"),
        (crossed("A,B,C,y1 (mm),y2 (in)", "{levels},{y},{y}"), {}, "differ in their units"),
        (
            "A,cracks,y|1,0,1.5|1,0,2.5|1,1,3.5|1,0,4|2,1,5.5|2,0,6|2,0,7|2,1,8",
            {},
            "may be a response",
        ),
    ],
)
def test_doubt_is_refused_with_the_options_to_give(read, text, keywords, message, refused):
    with refused(message):
        read(text, **keywords)


def test_statistics_dates_and_side_calculations_are_no_responses(read):
    header = "When,A,B,C,Force,Mean force,Average roughness,,Limit"
    text = crossed(header, "2024-05-0{repeat},{levels},{y},{y},{y},,").replace(",,|", ",,7|", 1)
    results = read(text.replace(",,|", ",,9|", 1))
    assert (results.roles.control, results.responses) == (ABC, ("Force", "Average roughness"))


@pytest.mark.parametrize("name", ["S/N", "Mean"])
def test_a_lone_statistic_is_the_response(read, name):
    assert read(f"A,B,{name}|1,1,3.5|1,2,4|2,1,5|2,2,7").responses == (name,)


@pytest.mark.parametrize(
    ("headers", "conditions"),
    [
        ("y1,y2", None),
        ("Trial A,Trial B", None),
        ("N1,N2", ["N1", "N2"]),
        ("cold,hot", ["cold", "hot"]),
    ],
)
def test_headers_are_noise_only_where_they_name_conditions(read, headers, conditions):
    results = read(f"A,{headers}|1,3.5,4|2,5,7", readings=tuple(headers.split(",")), control=("A",))
    assert results.roles.noise == (("noise",) if conditions else ())
    assert not conditions or results.readings["noise"].tolist() == conditions * 2


def test_wide_rows_with_equal_levels_are_said_to_be_one_run(read):
    text = crossed("A,B,C,rep,y1,y2", "{levels},{repeat},{y},{y}")
    assert any("8 rows give 4 runs" in sentence for sentence in read(text).inferred)
    assert not any("rows give" in sentence for sentence in read(text, replicate="rep").inferred)


def test_ordinal_readings_keep_their_labels(read):
    results = read("Glue,Cracks|a,Some|a,None|b,none|b,*|a,None|b,Severe", ordinal=True)
    assert results.readings["Cracks"].fillna("?").tolist() == [
        "Some", "None", "None", "?", "None", "Severe",
    ]  # fmt: skip
    wide = read("A,B,y1,y2|1,1,good,bad|1,2,bad,Good|2,1,bad,bad|2,2,good,bad", ordinal=True)
    assert wide.readings["y"].value_counts().to_dict() == {"bad": 5, "good": 3}


def test_public_experiments_are_read_alike_with_and_without_options(reference):
    for path in sorted((reference / "data/experiments").glob("*.csv")):
        record = json.loads(path.with_suffix(".json").read_text("utf-8"))
        control, responses = tuple(record["control_factors"]), np.atleast_1d(record["response"])
        given = Columns(control=control, responses=tuple(responses.tolist()))
        with_roles, inferred = read_results(path, columns=given), read_results(path)
        assert inferred.roles.control == control
        assert set(inferred.roles.noise) >= set(record["noise_factors"])
        assert inferred.roles.signal == record.get("signal_factor")
        assert inferred.responses == given.responses
        assert inferred.readings[list(with_roles.readings)].equals(with_roles.readings)
        assert len(with_roles.readings) == record["observations"]
        assert with_roles.readings.groupby(list(control)).ngroups == record["runs"], path.name


def test_certified_data_is_read_to_the_last_digit(reference):
    for path in sorted((reference / "data/nist").glob("*.csv")):
        rows = csv.DictReader(path.read_text("utf-8").splitlines())
        assert read_results(path).readings["y"].tolist() == [float(row["y"]) for row in rows]


@pytest.mark.parametrize("worksheet", [1, 4])
def test_the_polystyrene_workbook_gives_the_recorded_ratios(reference, worksheet):
    record = json.loads((reference / "data/experiments/polystyrene_l27.json").read_text("utf-8"))
    path = reference / "data/sheets/polystyrene_Ishrat.xlsx"
    results = read_results(path, options=SheetOptions(worksheet=worksheet))
    runs = results.readings.groupby(list(results.roles.control), sort=False)["y"]
    ratios = [-10 * np.log10((y**2).mean()) for _, y in runs]
    assert ratios == pytest.approx(record["recomputed"]["per_run"]["sn"], abs=1e-8)


def test_the_boosting_and_turning_sheets(reference, refused):
    results = read_results(reference / "data/sheets/boosting_taguchi_l9_results.csv")
    assert results.roles == Roles(control=("LearningRate", "MaxDepth", "TreeMethod", "Subsample"))
    assert len(results.readings) == 27
    with refused("no results yet"):
        read_results(reference / "data/sheets/turning_taguchi_analysis_L9.csv")
