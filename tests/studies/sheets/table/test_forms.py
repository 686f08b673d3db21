"""Every form of a sheet gives what the clean one gives."""

import math

import pytest

from robustline.studies.sheets import SheetOptions, read_results

HEADER = "Heat,Glue,y1,y2"
BODY = "150,low,10.5,11.25|150,high,12,-12.5|175,low,9.75,1010.5|175,high,14.5,15"
CLEAN = f"{HEADER}|{BODY}"
ROWS = BODY.split("|")
EXPECTED = {
    "Heat": [150] * 4 + [175] * 4,
    "Glue": ["low", "low", "high", "high"] * 2,
    "y": [10.5, 11.25, 12, -12.5, 9.75, 1010.5, 14.5, 15],
}
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def beside(header, left="", right=""):
    return "|".join([header, *(f"{left}{row}{right}".format(n) for n, row in enumerate(ROWS, 1))])


FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "carriage returns": CLEAN.replace("|", "\r"),
    "doubled line ends": CLEAN.replace("|", "\r\r\n"),
    "sep line": "sep=:|" + CLEAN.replace(",", ":"),
    "decimal commas": EUROPEAN,
    "decimal commas under a title with commas": "Trial 3, line 2, May|" + EUROPEAN,
    "thousands with commas": CLEAN.replace("1010.5", '"1,010.5"'),
    "thousands with points": EUROPEAN.replace("1010,5", "1.010,5"),
    "thousands with spaces": EUROPEAN.replace("1010,5", "1\u202f010,5"),
    "thousands with apostrophes": CLEAN.replace("1010.5", "1'010.5"),
    "unicode minus": CLEAN.replace("-", "−"),
    "numbers as text": CLEAN.replace("10.5,11.25", '\'10.5,="11.25"'),
    "spaces": CLEAN.replace(",", " ,\xa0 "),
    "colour codes": CLEAN.replace("low", "\x1b[32mlow\x1b[0m", 1),
    "title": f"Glue trial||{CLEAN}",
    "padded title": f"Glue trial,,,|,,,|{CLEAN}",
    "notes": f"Operator:,Kim,Line,2|Lot,12,7|{CLEAN}",
    "long note": f"Trial 3, line 2, in May, by Kim, a draft||{CLEAN}",
    "merged header": f"Factors,,Readings,|{CLEAN}",
    "repeated upper header": f"Factor,Factor,Reading,Reading|{CLEAN}",
    "numbered readings": f"Heat,Glue,Force,|,,1,2|{BODY}",
    "numbered readings beside names": f"Factors,,Force,|Heat,Glue,1,2|{BODY}",
    "numbers for headers": f"Heat,Glue,1,2|{BODY}",
    "one merged header": f"Heat,Glue,Readings,|{BODY}",
    "equal headers": f"Heat,Glue,y,y|{BODY}",
    "outer array above": f",E,1,2|,F,1,2|,G,2,1|{CLEAN}",
    "units": f"Heat (°C),Glue,y1 [N],y2 [N]|{BODY}",
    "units in wide brackets": f"Heat\uff08℃\uff09,Glue,y1,y2|{BODY}",
    "units row": f"{HEADER}|°C,-,mm,mm|{BODY}",
    "units row with an unknown unit": f"{HEADER}|furlongs,,$,-|{BODY}",
    "units row of dashes": f"{HEADER}|-,-,-,-|{BODY}",
    "empty rows and columns": "|" + CLEAN.replace(",", ",,").replace("|", "|,,|"),
    "margin": beside("," + HEADER, left=","),
    "averages": f"{CLEAN}|Average,,11.69,256.06",
    "averages labelled under words": f"{CLEAN}||,Mean,11.69,256.06|,Std dev,2.1,503",
    "averages without a label": f"{CLEAN}|,,11.69,256.06",
    "averages in another language": f"{CLEAN}|평균,,11.69,256.06",
    "averages of every column": f"{CLEAN}|Total,4,46.75,1024.25|Max,2,14.5,1010.5",
    "averages between rows": "|".join([HEADER, *ROWS[:2], "Mean,,1,2", *ROWS[2:], "Mean,,3,4"]),
    "note below": f"{CLEAN}|Measured by Kim, in May||Lot:,12",
    "table below": f"{CLEAN}||Response table|Level,Heat,Glue|1,20.5,21|2,22,23",
    "header repeated": "|".join([HEADER, *ROWS[:2], "", HEADER, *ROWS[2:]]),
    "level only where it changes": CLEAN.replace("150,high", ",high").replace("175,high", ",high"),
    "run numbers": beside("Run #," + HEADER, left="{},"),
    "run numbers without a header": beside("," + HEADER, left="{},"),
    "run numbers in another language": beside("Prova," + HEADER, left="{},"),
    "statistics": beside(HEADER + ",Mean,S/N (dB),StDev", right=",{0}.5,-{0}.25,0.{0}"),
    "remarks": beside(HEADER + ",Notes", right=",batch {} was late"),
    "spellings of a number": CLEAN.replace("150,high", " 150.0,high"),
    "spellings of a word": CLEAN.replace("175,high", "175,High "),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_table(read, form):
    results = read(FORMS[form])
    assert results.readings.to_dict("list") == EXPECTED
    assert (results.roles.control, results.responses) == (("Heat", "Glue"), ("y",))


def test_what_was_left_out_or_assumed_is_said(read):
    assert "row 6" in read(FORMS["averages"]).warnings[0]
    assert "the first at A3" in read(FORMS["level only where it changes"]).warnings[0]
    assert "Ignored columns: Mean, S/N and StDev." in read(FORMS["statistics"]).inferred
    assert "cp1252" in read(FORMS["units"].replace("|", "\n").encode("cp1252")).warnings[0]


@pytest.mark.parametrize("mark", ["", "*", "N/A", "#N/A", "na", "-"])
def test_missing_readings_are_reported_by_cell(read, mark):
    results = read(CLEAN.replace("11.25", mark))
    assert [math.isnan(y) for y in results.readings["y"]] == [False, True] + [False] * 6
    assert "1 missing reading in column 'y2', at D2" in results.warnings[0]


@pytest.mark.parametrize(
    ("cells", "keywords", "values"),
    [
        ("1,234;2,5", {}, [1.234, 2.5]),
        ("1,234;987.5", {}, [1234, 987.5]),
        ("1.234;987,5", {}, [1234, 987.5]),
        ("1.234;2.345", {}, [1.234, 2.345]),
        ("1,234;2,345", {"decimal": "comma"}, [1.234, 2.345]),
        ("1,234;2,345", {"decimal": "point"}, [1234, 2345]),
        ("1.234;987", {"decimal": "comma"}, [1234, 987]),
        ("0,125;1,23,456.5", {}, [0.125, 123456.5]),
        ("0.7%;12,5 %", {}, [0.007, 0.125]),
        ("1,5E-3;+.5", {}, [0.0015, 0.5]),
        ("1000000000000.4;0.30000000000000004", {}, [1000000000000.4, 0.30000000000000004]),
    ],
)
def test_numbers(read, cells, keywords, values):
    text = "A;y|1;{}|2;{}".format(*cells.split(";"))
    assert read(text, control=("A",), responses=("y",), **keywords).readings["y"].tolist() == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A;y|1;1,234|1;2,345|2;3,456|2;4,567", r"cell B2 .*'1,234'.*--decimal"),
        ("A;y|1;987|1;1.012|2;995|2;1.104", r"cell B3 .*'1.012'.*--decimal"),
        ('A,y|1,1.5|1,"1,234"|2,2.5|2,3.5', r"cell B3 .*'1,234'.*--decimal"),
        ('A,y|1,1.125|1,"1,5"|2,2.375|2,3.625', r"cell B2 .*--decimal"),
        ("A,y|1,5%|1,6|2,7%|2,8%", "cell B3 .*no percent sign"),
        ("A,y|1,5|1,1e999|2,7|2,8", "cell B3 .*too large"),
        ("A,y|1,5 mm|1,6 mm|2,7 mm|2,8 mm", "cell B2 .*not a number"),
        (
            CLEAN.replace("9.75", "broke"),
            r"cell C4 \(row 4, column 'y1'\): 'broke' is not a number",
        ),
        (CLEAN.replace("10.5,11.25", "1O.5,about 11"), "cell C2 .*not a number"),
        (CLEAN.replace("9.75", "9,75"), "row 4, has 5 cells, but the header has 4"),
        (CLEAN.replace("175,low", '175,"low'), "line 4: a quotation mark is not closed"),
        ("", "is empty"),
        ("<html><table>", "web page"),
        (HEADER, "no results yet"),
        ("A,B,y|1,1,|1,2,|2,1,|2,2,", "no results yet"),
        ("A,B,Force|a,c,TBD|a,d,TBD|b,c,TBD|b,d,TBD", "no results yet"),
        ("A,y1,y2,Mean|1,,,0|1,,,0|2,,,0|2,,,0", "no results yet"),
    ],
)
def test_refusals_name_the_place(read, text, message, refused):
    with refused(message):
        read(text)


def test_a_number_must_fit_the_stated_decimal_mark(read, refused):
    with refused(r"cell C2 .*does not fit the decimal comma.*--decimal point"):
        read(CLEAN, decimal="comma")
    with refused("Give --decimal point or --decimal comma"):
        SheetOptions(decimal="dot")


def test_worksheets(save, refused):
    rows = [row.split(",") for row in CLEAN.split("|")]
    cover = [["Glue trial"], ["Operator", "Kim"], ["Lot", 12]]
    assert read_results(save(Cover=cover, Data=rows, Empty=[])).readings.to_dict("list") == EXPECTED
    path = save(May=rows[:3], June=rows)
    with refused(r"'May' and 'June'\. Choose one with --worksheet"):
        read_results(path)
    for worksheet in ("june", "2", 2):
        assert len(read_results(path, options=SheetOptions(worksheet=worksheet)).readings) == 8
    with refused("Did you mean 'June'"):
        read_results(path, options=SheetOptions(worksheet="Juni"))
