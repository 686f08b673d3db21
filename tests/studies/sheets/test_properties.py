"""Random experiments in random mixes of forms, and random damage."""

import csv
import io
import itertools
import random

import pytest

from robustline.studies.errors import StudyError
from robustline.studies.sheets import Columns, read_array, read_results, read_stations
from robustline.studies.sheets.run_sheets import holds_readings

LEVEL_SETS = [
    [1, 2, 3],
    [150, 175, 1200],
    [0.05, 0.1, 2.5],
    [-1, 0, 1],
    ["Low", "High", "Medium"],
    ["None", "NA", "Some"],
    ["01", "02", "03"],
    ["min", "max", "average"],
    ["A", "B", "C"],
    ["off", 5, 10],
    ["-", "+", "o"],
    ["a, b", "c; d", "e"],
]
NAMES = {"cp949": ["온도", "압력", "속도"], "cp1252": ["Größe", "Durée", "Öl"]}


class Form:
    """One random experiment, and one random way of saving it."""

    def __init__(self, seed):
        self.random = pick = random.Random(seed)
        self.encoding = pick.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252", "cp949", "xlsx"])
        self.comma = self.chance()
        self.names = NAMES.get(self.encoding, ["A", "Feed rate", "Давление"])[: pick.randint(2, 3)]
        levels = [pick.choice(LEVEL_SETS)[: pick.randint(2, 3)] for _ in self.names]
        self.runs = list(itertools.product(*levels))
        if self.chance():
            pick.shuffle(self.runs)
        self.width = pick.choice([1, 2, 4])
        scale = pick.choice([1, 100])
        self.readings = [
            [pick.randrange(-999, 9999, 2) * scale / 100 + 0.5 for _ in range(self.width)]
            for _ in self.runs
        ]
        self.readings = [[round(value, 2) for value in row] for row in self.readings]
        if self.chance():
            pick.choice(self.readings)[-1] = None

    def chance(self):
        return self.random.random() < 0.35

    def spell(self, value):
        if value is None:
            return self.random.choice(["*", "N/A"] + [""] * (self.width > 1))
        if isinstance(value, str):
            return f" {value} " if self.chance() else value
        if self.encoding == "xlsx" and not self.chance():
            return value
        text = f"{value:,}" if isinstance(value, float) and self.chance() else str(value)
        text = text.replace("-", "−") if self.encoding.startswith("utf") and self.chance() else text
        return text.translate(str.maketrans(".,", ",.")) if self.comma else text

    def rows(self):
        factors = len(self.names)
        header = [f"{name} (mm)" if self.chance() else name for name in self.names]
        header += [f"y{at + 1}" for at in range(self.width)] if self.width > 1 else ["y"]
        pairs = zip(self.runs, self.readings, strict=True)
        body = [[self.spell(value) for value in (*run, *row)] for run, row in pairs]
        for place in range(factors - 1 if self.chance() else 0):
            for at in range(1, len(body)):
                if self.runs[at][: place + 1] == self.runs[at - 1][: place + 1]:
                    body[at][place] = ""
        foot = ["Average", *[""] * (factors - 1), *[self.spell(1.5)] * self.width]
        upper = ["Factors", *[""] * (factors - 1), "Readings", *[""] * (self.width - 1)]
        if self.chance():
            header, upper, foot = ["Run", *header], ["", *upper], [foot[0], "", *foot[1:]]
            body = [[str(number), *row] for number, row in enumerate(body, 1)]
        if self.chance():
            header += ["S/N"]
            body = [[*row, self.spell(at + 0.25)] for at, row in enumerate(body)]
        if self.chance():
            body.insert(self.random.randrange(len(body)), [])
        above = [["Trial 3, by Kim"], ["Lot:", "12"], [], upper]
        below = [foot, [], ["Checked in May"]]
        rows = [*filter(self.keep, above), header, *body, *filter(self.keep, below)]
        gap = self.random.randrange(len(header)) if self.chance() else 99
        return [[*row[:gap], "", *row[gap:]] if len(row) > gap else row for row in rows]

    def keep(self, _):
        return self.chance()

    def save(self, save):
        if self.encoding == "xlsx":
            return save(Data=self.rows())
        out, delimiter = io.StringIO(), self.random.choice(",;\t")
        end = self.random.choice(["\n", "\r\n", "\r"])
        out.write(f"sep={delimiter}{end}" if self.chance() else "")
        csv.writer(out, delimiter=delimiter, lineterminator=end).writerows(self.rows())
        return save(out.getvalue().encode(self.encoding))

    def check(self, path, with_control):
        columns = Columns(
            control=tuple(name.upper() for name in self.names) if with_control else ()
        )
        results = read_results(path, columns=columns)
        assert (results.roles.control, results.responses) == (tuple(self.names), ("y",))
        found = results.readings.fillna({"y": 1e9}).to_numpy().tolist()
        pairs = zip(self.runs, self.readings, strict=True)
        assert found == [[*run, 1e9 if y is None else y] for run, row in pairs for y in row]


@pytest.mark.parametrize("batch", range(4))
def test_random_experiments_come_back_from_random_forms(save, batch):
    for seed in range(batch * 75, batch * 75 + 75):
        form = Form(seed)
        path = form.save(save)
        form.check(path, with_control=True)
        form.check(path, with_control=False)


FRAGMENTS = [
    *(bytes([sign]) for sign in b"\n,;\t\"'.-% 0(\0\xff"),
    *(b"\n\n", b"1e999", b"9" * 400, b"Mean", b"robustline_plan", b"sep=", b"*", b"y", b"Run"),
]


def damaged(content, pick):
    content = bytearray(content)
    for _ in range(pick.choice([1, 2, 5, 20])):
        at = pick.randrange(len(content) + 1)
        content[at : at + pick.choice([0, 0, 1, 3, 30, 300])] = pick.choice([b"", *FRAGMENTS])
    return bytes(content)


def damaged_file(seed, save, data, repacked):
    pick = random.Random(seed)
    path = pick.choice([Form(seed).save(save)] * 9 + sorted(data.iterdir()))
    content = path.read_bytes()
    if content.startswith(b"PK") and pick.random() < 0.8:
        return save(repacked(content, lambda part: damaged(part, pick)))
    return save(damaged(content, pick))


READERS = [
    read_results,
    lambda path: read_results(path, ordinal=True),
    lambda path: read_results(path, columns=Columns(signal="A", responses=("y",))),
    lambda path: read_stations(path, inputs=["y", "y1", "feed_rate"]),
    read_array,
    holds_readings,
]


def test_damaged_files_end_in_a_result_or_a_clear_error(save, data, repacked):
    refusals = 0
    for seed in range(200):
        path = damaged_file(seed, save, data, repacked)
        for reader in READERS:
            try:
                reader(path)
            except StudyError as error:
                assert path.name in str(error)
                assert error.file == str(path)
                refusals += 1
    assert 200 < refusals < 1000
