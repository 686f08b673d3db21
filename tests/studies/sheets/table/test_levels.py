import pytest


@pytest.fixture
def levels(read):
    def levels(cells, **keywords):
        rows = [f"{cell};{10 + at / 8 + 1 / 16}" for at, cell in enumerate(cells.split(";"))]
        results = read("|".join(["A;y", *rows]), control=("A",), responses=("y",), **keywords)
        assert len(results.readings) == len(rows)
        assert results.readings["A"].cat.categories.dtype == object
        return [str(level) for level in results.readings["A"].cat.categories]

    return levels


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("10;9;10;9", "9;10"),
        ("1;1.0; 1;2;2;2", "1;2"),
        ("0.10;0.10;0,25;0.25", "0.10;0.25"),
        ("+1;-1;+1;-1", "-1;+1"),
        ("Low;High;high ;High;Low;Low", "Low;High"),
        ("None;NA;None;NA", "None;NA"),
        ("02;01;10;02;01;10", "01;02;10"),
        ("10%;5%;10 %;5%", "5%;10%"),
        ("-;+;-;+", "-;+"),
        ("off;5;10;off;5;10", "off;5;10"),
        ("min;mid;max", "min;mid;max"),
        ("poor;average;good;poor;average;good", "poor;average;good"),
        ("min;;max;", "min;max"),
        ("steel;brass;brass", "steel;brass"),
    ],
)
def test_levels_keep_their_spelling_in_natural_order(levels, cells, expected):
    assert levels(cells) == expected.split(";")


@pytest.mark.parametrize(
    "family",
    ["A1;A2;A3", "Lght+;Lght-;Lght0", "INC;DEC;UNI", "increasing;decreasing;peak",
     "Tool A;Tool B;Tool C", "TypeA;TypeB;TypeC", "10;100;1000", "PA6;PA66;PA12"],
)  # fmt: skip
@pytest.mark.parametrize("counts", [(3, 3, 3), (3, 3, 6), (2, 3, 3), (1, 4, 4)])
def test_ordinary_levels_are_not_typos(levels, family, counts):
    names = family.split(";")
    cells = [name for name, count in zip(names, counts, strict=True) for _ in range(count)]
    assert levels(";".join(cells)) == names


@pytest.mark.parametrize(
    ("usual", "typo"),
    [("High", "Hihg"), ("High", "Hig"), ("Steel", "Steal"), ("Tool A", "ToolA"), ("150", "15O"),
     ("150", "1500"), ("A1", "Al")],
)  # fmt: skip
def test_a_typo_is_refused_until_it_is_kept(levels, usual, typo, refused):
    cells = f"{usual};{usual};{typo};7;7;7;8;8;8"
    with refused(rf"cell A4 .*'{typo}'.*'{usual}'.*--keep-levels"):
        levels(cells)
    assert typo in levels(cells, keep_levels=True)


@pytest.mark.parametrize(
    ("cells", "cell"), [("1;2;3;1;;3;1;2;3", "A6"), ("1;1;1;;2;2;3;3;3", "A5")]
)
def test_a_forgotten_level_is_not_filled_from_above(levels, cells, cell, refused):
    with refused(f"cell {cell} .*needs a level"):
        levels(cells)


def test_too_many_levels(levels, refused):
    with refused("limit of 1,000 levels"):
        levels(";".join(map(str, range(1001))))
