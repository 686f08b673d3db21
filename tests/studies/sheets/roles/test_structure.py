"""What is recognised from the structure of a sheet, and what only looks like it."""

import pytest

from robustline.studies.sheets import SheetOptions, read_results

L9 = [(a + 1, b + 1, (a + b) % 3 + 1, (2 * a + b) % 3 + 1) for a in range(3) for b in range(3)]
L8 = [(a, b, a * b, c, a * c, b * c, a * b * c) for a in (-1, 1) for b in (-1, 1) for c in (-1, 1)]


def sheet(header, runs):
    rows = (",".join(map(str, [*run, 20.5 + at * at / 4])) for at, run in enumerate(runs))
    return "|".join([header, *rows])


def said(results):
    return " ".join([*results.inferred, *results.warnings])


@pytest.mark.parametrize(
    ("header", "runs", "control", "interactions"),
    [
        ("A,B,C,D,E,F,G,y", L8, "A B C D E F G", ""),
        ("a,b,c,d,e,f,g,y", L8, "a b c d e f g", ""),
        ("A,B,e,C,e,e,D,y", L8, "A B C D", ""),
        ("A,B,AxB,C,A*C,error,ABC,y", L8, "A B C", "A:B A:C"),
        ("x1,x2,x1x2,x3,x1:x3,x2_x3,x4,y", L8, "x1 x2 x3 x4", "x1:x2 x1:x3 x2:x3"),
        ("Tmp,Load,TL,Oil,Tm*Oil,int 1,e,y", L8, "Tmp Load Oil", "Tmp:Load Tmp:Oil Load:Oil"),
        ("A,B,AB,AB2,y", L9, "A B", "A:B"),
        ("A,B,AB,C,y", L9, "A B C", ""),
        ("ratio,temp,rate,seed,y", L9, "ratio temp rate seed", ""),
    ],
)  # fmt: skip
def test_columns_of_an_array(read, header, runs, control, interactions):
    results = read(sheet(header, runs))
    assert " ".join(results.roles.control) == control
    assert " ".join(map(":".join, results.interactions)) == interactions


def test_a_name_that_the_values_contradict_is_no_factor(read):
    results = read(sheet("A,B,C,AB,y", [(a, b, c, ac) for a, b, _, c, ac, *_ in L8]))
    assert (results.roles.control, results.interactions) == (("A", "B", "C"), ())
    assert "do not follow" in said(results)


def test_real_factors_that_match_are_confounded(read):
    results = read(sheet("speed,feed,B,y", [(a * 300, a / 10, b) for a, b, *_ in L9]))
    assert results.roles.control == ("speed", "feed", "B")
    assert "speed and feed always change together, so they are confounded" in said(results)
    results = read(sheet("layers,feed,B,y", [(a, a / 10, b) for a, b, *_ in L9]))
    assert "If they are two factors, they are confounded" in results.warnings[0]


def test_a_level_that_does_not_go_with_its_code_is_named(read, refused):
    runs = [[a, b, a * 300] for a, b, *_ in L9]
    runs[4][2] = 900
    with refused("cell C6 .*does not go with A"):
        read(sheet("A,B,speed,y", runs))


def test_a_label_of_each_run_is_no_factor(read):
    runs = [(f"T{a}{b}", a * 5, b * 7) for a, b, *_ in L9 for _ in range(2)]
    assert read(sheet("treatment,A,B,y", runs)).roles.control == ("A", "B")


@pytest.mark.parametrize(
    ("place", "level", "cell"), [(0, 3, "A6"), (1, 5, "B6"), (3, 3, "D6"), (3, 7, "D6")]
)
def test_an_altered_level_is_named(read, place, level, cell):
    runs = [list(run) for run in L9]
    planned, runs[4][place] = runs[4][place], level
    (warning,) = read(sheet("A,B,C,D,y", runs)).warnings
    assert f"is {level} in cell {cell}. With {planned} there" in warning


def test_an_added_run_is_named(read):
    results = read(sheet("A,B,C,D,y", [*L9, (1, 1, 1, 2)]))
    assert len(results.readings) == 10
    assert "A11 to D11" in said(results)
    foreign = sheet("A,B,C,D,y", [*L9, (1.5, 2.5, 1, 2)])
    assert "It is left out" in said(read(foreign))
    assert [len(read(foreign, keep_levels=keep).readings) for keep in (False, True)] == [9, 10]


@pytest.mark.parametrize(
    "runs",
    [L9[1:], [*L9, L9[0]], [*((a, b, c, d) for a, b, _, c, _, _, d in L8), (0, 0, 0, 0)]],
    ids=["a lost run", "a repeated run", "a centre point"],
)
def test_usual_plans_are_not_off_the_array(read, runs):
    assert read(sheet("A,B,C,D,y", runs)).warnings == ()


def test_numbered_columns_are_repeats_only_if_they_look_so(read, refused):
    def columns(header, second):
        rows = [f"{a},{b},{50 + at},{second(at)}" for at, (a, b, *_) in enumerate(L9)]
        return "|".join([f"A,B,{header}", *rows])

    assert read(columns("y1,y2", lambda at: 400 + at * 7 % 9)).responses == ("y1", "y2")
    assert read(columns("N1,N2", lambda at: 400 + at * 7 % 9)).responses == ("y",)
    assert read(columns("y1,y2", lambda at: 75.5 + at)).responses == ("y",)
    for second in (lambda at: 80 + at * 7 % 9, lambda at: 60.5 - at):
        with refused("belong to one response"):
            read(columns("y1,y2", second))


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("A,B,left,right,Mean|1,1,4,5,4.5|1,2,6,8,7|2,1,9,8.5,8.75|2,2,3,2,2.5", 8),
        ("A,B,y1,y2,Keskiarvo|1,1,4,5,4.5|1,2,6,8,7|2,1,9,8.5,8.75|2,2,3,2,2.5", 8),
        ('"A" "B" "y"|"1" 1 1 4.5|"2" 1 2 7|"3" 2 1 8.75|"4" 2 2 2.5', 4),
        (",A,B,y|3,1,1,4.5|8,1,2,7|9,2,1,8.75|14,2,2,2.5", 4),
        ("job id,A,B,y|507,1,1,4.5|311,1,2,7|920,2,1,8.75|148,2,2,2.5", 4),
        ("A,B,y|1,1,4.5,|1,2,7|2,1,8.75|2,2,2.5|,,,,see the log|,,,,of May", 4),
        ("A,B,y,Mean|1,1,4.5,4.5|1,2,,0|2,1,8.75,8.75|2,2,,0|3,1,7,7|3,2,2,2", 6),
    ],
)
def test_other_columns_do_not_disturb(read, text, readings):
    results = read(text)
    assert (results.roles.control, results.responses) == (("A", "B"), ("y",))
    assert len(results.readings) == readings


def test_readings_that_fall_into_groups_are_no_measured_levels(read):
    runs = [(tool, b, 20 * tool + at / 8) for at, (tool, b, *_) in enumerate(L9)]
    results = read(sheet("tool,B,wear,gloss", [("xyz"[t - 1], b, y) for t, b, y in runs]))
    assert (results.roles.control, results.responses) == (("tool", "B"), ("wear", "gloss"))


@pytest.mark.parametrize("cell", ["{} (0.5)", "{} ± 0.5", "{}+/-0.5", "{} ± 0.5ab"])
def test_a_mean_and_its_spread_in_one_cell(read, cell):
    rows = [f"{a},{b},{cell.format(10 + at)}" for at, (a, b, *_) in enumerate(L9)]
    first = read("|".join(["A,B,Gap", *rows]), count=5).readings["Gap"][:5]
    assert (first.mean(), first.std()) == pytest.approx((10, 0.5))


def test_only_a_plan_is_called_one(read, refused):
    with refused("plan with no results yet"):
        read("A,B|1,1|1,2|2,1|2,2")
    with refused("cell C2 .*is not a number"):
        read("A,B,y,extra|1,1,about 4,|1,2,near 5,|2,1,over 6,|2,2,under 7,")
    scores = [f"{a},{b},{y}," for (a, b, *_), y in zip(L9, "112232333", strict=True)]
    scores[0] = "1,1,2,"
    assert read("|".join(["A,B,taste,extra", *scores])).responses == ("taste",)


def test_the_worksheet_of_readings_comes_before_that_of_their_averages(save):
    runs = [["A", "B", "y1", "y2"], *([a, b, 9.5 * a + b, 9 * a + b] for a, b, *_ in L9)]
    means = [["A", "B", "Mean"], *([a, b, 9.25 * a + b] for a, b, *_ in L9)]
    results = read_results(save(First=means, Second=runs))
    assert len(results.readings) == 18
    assert "the worksheet 'Second', and not 'First'" in said(results)


def test_a_design_is_matched_by_run_number(save, tmp_path, refused):
    design = tmp_path / "design.csv"
    design.write_text("run,A,B\n1,a,c\n2,a,d\n3,b,c\n4,b,d\n")
    options = SheetOptions(design=design)
    readings = read_results(save("run,y|4,40.5|1,10|3,30|2,20|1,11"), options=options).readings
    assert (readings["A"].astype(str) + readings["B"].astype(str)).tolist() == [
        "bd", "ac", "bc", "ad", "ac",
    ]  # fmt: skip
    with refused("3 rows of results.*4 runs"):
        read_results(save("y|1.5|2.5|3.5"), options=options)
