from itertools import product

import pytest

from robustline.doe import DesignError, Factor
from robustline.doe.planning import Uniform, cross, latin_hypercube, plan, randomize

INNER = plan([Factor(name, ["low", "high"]) for name in "ABC"])
OUTER = plan([Factor("heat", [10, 25.5, 40])])


def rows(table):
    return list(table.itertuples(index=False, name=None))


def test_every_inner_run_meets_every_outer_run_and_signal_level():
    table = cross(INNER, OUTER, signal=Factor("M", [1, 2]), replicates=2, repeats=3)
    assert list(table) == ["run", "replicate", "A", "B", "C", "heat", "M", "repeat"]
    combinations = product(
        [1, 2], enumerate(rows(INNER.runs), 1), [10, 25.5, 40], [1, 2], [1, 2, 3]
    )
    assert rows(table) == [
        (run, replicate, *levels, *rest) for replicate, (run, levels), *rest in combinations
    ]
    assert list(table["A"].cat.categories) == ["low", "high"]


def test_an_inner_design_alone_gets_only_run_numbers():
    table = cross(INNER)
    assert table.pop("run").tolist() == [1, 2, 3, 4]
    assert table.equals(INNER.runs)


def test_every_inner_run_meets_the_same_sample_of_continuous_noise():
    outer = latin_hypercube({"heat": Uniform(0, 1)}, runs=5, seed=1)
    assert cross(INNER, outer)["heat"].tolist() == outer.runs["heat"].tolist() * 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"outer": INNER}, "named 'A'"),
        ({"signal": Factor("B", [1, 2])}, "named 'B'"),
        ({"signal": Factor("run", [1, 2])}, "cannot be named 'run'"),
        ({"signal": Factor("M", [1, "two"])}, "as numbers"),
        ({"replicates": 0}, "replicates must be a whole number"),
        ({"repeats": 1.5}, "repeats must be a whole number"),
        ({"repeats": 10**12}, "limit is 1,000,000"),
    ],
)
def test_bad_crossings_are_refused(options, message):
    with pytest.raises(DesignError, match=message):
        cross(INNER, **options)


def test_randomizing_shuffles_readings_within_each_replicate():
    table = cross(INNER, OUTER, replicates=2)
    shuffled = randomize(table, seed=1)
    assert sorted(rows(shuffled)) == sorted(rows(table))
    assert shuffled["replicate"].tolist() == [1] * 12 + [2] * 12
    first, second = (rows(part[["run", "heat"]]) for _, part in shuffled.groupby("replicate"))
    assert first != second


def test_the_order_depends_on_the_seed_alone():
    table = cross(INNER, OUTER)
    assert randomize(table, seed=1).equals(randomize(table, seed=1))
    assert len({rows(randomize(table, seed=seed))[0] for seed in range(100)}) == len(table)
