"""One experiment in random combinations of the shapes that people's sheets have.

Each is given to the command line with only its goal. The truth is computed here from the readings.
"""

import csv
import itertools
import math
import random
import shlex
import statistics
from collections import Counter

import openpyxl
import pytest

from robustline import studies
from robustline.doe.arrays import standard_array
from robustline.studies.cli import sheets as commands
from robustline.studies.tasks.sheet_study import read_sheet_study

FACTORS = {
    "Speed": [300, 600, 900, 1200],
    "Feed": [0.05, 0.1, 0.25, 0.4],
    "Coolant": ["dry", "mist", "flood", "air"],
    "Größe": [12.5, 15, 17.5, 20],
    "Tool": ["HSS", "carbide", "ceramic", "CBN"],
}
RATIOS = {
    "smaller": lambda y: -10 * math.log10(statistics.fmean(v**2 for v in y)),
    "larger": lambda y: -10 * math.log10(statistics.fmean(v**-2 for v in y)),
    "nominal": lambda y: 20 * math.log10(statistics.fmean(y) / statistics.stdev(y)),
}
SPREADS = {
    "SD": statistics.stdev,
    "gap_std": statistics.stdev,
    "s": statistics.stdev,
    "Variance": statistics.variance,
    "lns2": lambda y: math.log(statistics.variance(y)),
}
LAYOUTS = ["wide", "wide", "long", "summaries", "one cell", "ratios", "mean and ratios"]
# The ratios are rounded, and those of `larger` are approximated from summaries.
TOLERANCE_DB = 0.1


def array(name, columns):
    return [[int(row[at]) - 1 for at in columns] for row in standard_array(name).rows]


class Sheet:
    """Columns are `(header, cells)`. `truth` has the S/N ratio of each setting that was run."""

    def __init__(self, seed):
        self.pick = pick = random.Random(seed)
        self.shapes = []
        self.goal, self.layout = pick.choice(list(RATIOS)), pick.choice(LAYOUTS)
        self.plan()
        count = pick.randint(2, 5)
        effects = [[pick.gauss(0, 0.15) for _ in range(4)] for _ in self.names]
        scale = pick.choice([2, 40, 700])
        self.readings = []
        for run in self.runs:
            mean = scale * math.exp(sum(own[at] for own, at in zip(effects, run, strict=True)))
            cv = pick.uniform(0.02, 0.08)
            self.readings.append([round(pick.gauss(mean, cv * mean), 4) for _ in range(count)])
        self.not_run = set()
        if len(self.runs) >= 8 and self.has("rows not run", 0.12):
            self.not_run = set(pick.sample(range(len(self.runs)), len(self.runs) // 4))
        self.coded = self.has("codes only", 0.25)
        self.levels = [self.setting(run) for run in self.runs]
        self.truth = {
            tuple(map(str, levels)): RATIOS[self.goal](y)
            for at, (levels, y) in enumerate(zip(self.levels, self.readings, strict=True))
            if at not in self.not_run
        }

    def has(self, shape, chance=0.2):
        if self.pick.random() < chance:
            self.shapes.append(shape)
        return shape in self.shapes

    def plan(self):
        """The runs, and the other columns of their array."""
        pick, self.spare, self.pairs = self.pick, [], []
        kind = pick.choice(["factorial", "L9", "L18", "interactions", "merged", "L8"])
        self.shapes += [kind, self.layout]
        if kind == "factorial":
            sizes = [pick.randint(2, 3) for _ in range(pick.randint(2, 3))]
            self.runs = [list(run) for run in itertools.product(*map(range, sizes))]
        elif kind == "merged":
            self.runs = [[2 * a + b, c, d] for a, b, c, d in array("L8", [0, 1, 3, 6])]
        else:
            name, used, empty = {
                "L9": ("L9", [0, 1, 2], [3]),
                "L18": ("L18", [0, 1, 2, 3, 4], [6, 7]),
                "L8": ("L8", [0, 1, 3, 6], [4]),
                "interactions": ("L8", [0, 1, 3], [6]),
            }[kind]
            self.runs = array(name, used)
            if self.has("empty columns", 0.3):
                header = pick.choice(["e", "error", "e{}"])
                for number, own in enumerate(zip(*array(name, empty), strict=True), 1):
                    self.spare.append((header.format(number), [at + 1 for at in own]))
        self.names = pick.sample(list(FACTORS), len(self.runs[0]))
        if kind == "merged":
            for part in (1, 2):
                cells = [divmod(run[0], 2)[part - 1] + 1 for run in self.runs]
                self.spare.append((pick.choice([f"{self.names[0]}{part}", f"col {part}"]), cells))
        if kind == "interactions":
            sign, codes = pick.choice(["*", "×", " x ", ":", ""]), pick.choice([(1, -1), (1, 2)])
            for a, b in pick.sample([(0, 1), (0, 2), (1, 2)], pick.randint(1, 3)):
                cells = [codes[run[a] ^ run[b]] for run in self.runs]
                self.spare.append((f"{self.names[a]}{sign}{self.names[b]}", cells))
                self.pairs.append((a, b))

    def setting(self, run):
        if self.coded:
            return [at + 1 for at in run]
        return [FACTORS[name][at] for name, at in zip(self.names, run, strict=True)]

    def factor_columns(self):
        columns = list(zip(self.names, map(list, zip(*self.levels, strict=True)), strict=True))
        if not self.coded and self.has("twins"):
            header = self.pick.choice(["{name}_code", "x{number}", "{letter}"])
            twins = [
                (header.format(name=name, number=at + 1, letter="ABCDF"[at]), [c + 1 for c in own])
                for at, (name, *own) in enumerate(zip(self.names, *self.runs, strict=True))
            ]
            columns = self.pick.choice([twins + columns, columns + twins])
        return columns + self.spare

    def result_columns(self):
        pick = self.pick

        def column(header, statistic):
            cells = [statistic(y) for y in self.readings]
            cells = [float(f"{cell:.7g}") if isinstance(cell, float) else cell for cell in cells]
            return header, ["" if at in self.not_run else cell for at, cell in enumerate(cells)]

        mean = column(pick.choice(["Mean", "gap_mean", "MEAN1", "ybar"]), statistics.fmean)
        ratio = column(pick.choice(["S/N", "SNRA1", "SN ratio (dB)"]), RATIOS[self.goal])
        name = pick.choice([own for own in SPREADS if own != "gap_std" or "gap" in mean[0]])
        spread, count = column(name, SPREADS[name]), column(pick.choice(["n", "count"]), len)
        if self.layout == "wide":
            stem = pick.choice(["y{}", "Trial {}", "Gap {}", "Response{}"])
            places = range(len(self.readings[0]))
            columns = [column(stem.format(at + 1), lambda y, at=at: y[at]) for at in places]
            return columns + ([mean, spread, ratio] if self.has("statistics", 0.4) else [])
        if self.layout == "summaries":
            return pick.choice([[mean, spread, count], [count, mean, spread]])
        if self.layout == "one cell":
            text = pick.choice(["{:.5f} ({:.5f})", "{:.5f} ± {:.5f}"])
            cells = column("Gap", lambda y: text.format(statistics.fmean(y), statistics.stdev(y)))
            return [cells, count]
        if self.layout == "long":
            return [column("Gap", list)]
        return [ratio] if self.layout == "ratios" else pick.sample([mean, ratio], 2)

    def tables(self):
        """The rows of the factors, and those of the results, each with its header."""
        left, right = self.factor_columns(), self.result_columns()
        if self.has("run numbers", 0.5):
            header = self.pick.choice(["Run", "Exp. No.", ""])
            left.insert(0, (header, list(range(1, len(self.runs) + 1))))
        order = list(range(len(self.runs)))
        if self.has("shuffled", 0.3):
            self.pick.shuffle(order)
        factors, results = [[name for name, _ in left]], [[name for name, _ in right]]
        for at in order:
            own = [cells[at] for _, cells in right]
            repeats = own[0] or [""] * len(self.readings[0])
            for row in [[y] for y in repeats] if self.layout == "long" else [own]:
                factors.append([cells[at] for _, cells in left])
                results.append(row)
        if self.has("seeds", 0.12):
            seeds = ["seed", *self.pick.sample(range(10**5), len(results) - 1)]
            results = [[seed, *row] for seed, row in zip(seeds, results, strict=True)]
        return factors, results

    def surrounded(self, rows):
        width = len(rows[0])
        if self.has("side table", 0.15):
            side = [["Level", "Mean", "Delta"]]
            side += [[f"A{at}", 1.5 + at, 0.25 * at] for at in range(self.pick.choice([2, 4, 30]))]
            side = [[]] * self.pick.choice([0, 0, 2]) + side
            pairs = itertools.zip_longest(rows, side, fillvalue=[])
            rows = [[*(row or [""] * width), "", *more] for row, more in pairs]
        elif self.has("side notes", 0.1):
            notes = [[], ["", "new tool here"], [], ["", "ask Kim"]]
            rows = [row + more for row, more in itertools.zip_longest(rows, notes, fillvalue=[])]
        if self.has("table above", 0.1):
            levels = [[name, *FACTORS[name][:3]] for name in self.names]
            rows = [["Factor", "Level 1", "Level 2", "Level 3"], *levels, [], *rows]
        if self.has("title"):
            rows = [["Turning trial, May"], [], *rows]
        if self.has("footnote", 0.1):
            rows = [*rows, [], ["Checked by Kim"]]
        return rows

    def save(self, folder):
        """The arguments of `analyze`."""
        factors, results = self.tables()
        rows, flags = [a + b for a, b in zip(factors, results, strict=True)], []
        is_plain = self.layout in ("wide", "long") and not self.spare
        if not self.not_run and self.has("design file", 0.1):
            rows, flags = results, ["--design", self.write(folder / "design", factors)]
        elif is_plain and not {"twins", "seeds"} & {*self.shapes} and self.has("no header", 0.25):
            rows, self.names = rows[1:], None
        else:
            rows = self.surrounded(rows)
        return [self.write(folder / "results", rows), "--goal", self.goal, *flags]

    def write(self, stem, rows):
        if self.pick.random() < 0.25:
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append([None if cell == "" else cell for cell in row])
            if self.names and "design file" not in self.shapes and self.has("averages", 0.4):
                other = book.create_sheet("Averages", self.pick.randint(0, 1))
                other.append(["Factor", "Level", "Mean"])
                for at, (name, level) in enumerate(itertools.product(self.names, (1, 2, 3))):
                    other.append([name, level, 10.5 + at])
            book.save(stem.with_suffix(".xlsx"))
            return str(stem.with_suffix(".xlsx"))
        delimiter = self.pick.choice(",,;\t")
        if delimiter == ";":
            rows = [[self.with_comma(cell) for cell in row] for row in rows]
        width = max(map(len, rows))
        encoding = self.pick.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
        with stem.with_suffix(".csv").open("w", encoding=encoding, newline="") as file:
            padded = (row + [""] * (width - len(row)) for row in rows)
            csv.writer(file, delimiter=delimiter).writerows(padded)
        return str(stem.with_suffix(".csv"))

    @staticmethod
    def with_comma(cell):
        return str(cell).replace(".", ",") if str(cell).lstrip("-")[:1].isdigit() else cell

    def is_right(self, study):
        if len(study.advisers) != 1:
            return False
        (adviser,) = study.advisers.values()
        analysis = adviser.evidence.analysis
        control = list(analysis.roles.control)
        if self.names and control != self.names:
            return False
        pairs = {frozenset(map(control.index, pair)) for pair in analysis.interactions}
        if pairs != set(map(frozenset, self.pairs)) or analysis.response.rule.sign < 0:
            return False
        settings = analysis.runs.levels[control].astype(str).to_numpy().tolist()
        ratios = zip(map(tuple, settings), analysis.runs.statistics["sn"], strict=True)
        found = {self.spelled(setting): sn for setting, sn in ratios if not math.isnan(sn)}
        return found == pytest.approx(self.truth, abs=TOLERANCE_DB)

    @staticmethod
    def spelled(setting):
        return tuple(level.removesuffix(".0") for level in setting)


@pytest.fixture
def analysed(cli, monkeypatch):
    """Runs a command as far as the analysis, and gives that, or else the commands it offers."""
    found = []
    monkeypatch.setattr(studies, "analyze", read_sheet_study)
    monkeypatch.setattr(commands, "finish", lambda study, *_: found.append(study))

    def analysed(arguments):
        done = cli(*arguments)
        lines = [line for line in done.err.splitlines() if line.startswith("  robustline ")]
        return found.pop() if done.status == 0 else [shlex.split(line)[1:] for line in lines]

    return analysed


def outcome(seed, folder, analysed):
    sheet = Sheet(seed)
    found = analysed(["analyze", *sheet.save(folder)])
    if not isinstance(found, list):
        return "right" if sheet.is_right(found) else "misread"
    followed = [analysed(command) for command in found]
    if not followed or any(isinstance(own, list) for own in followed):
        return "dead end"
    return "refused" if any(map(sheet.is_right, followed)) else "led astray"


def test_random_shapes_are_read_rightly_or_refused_with_a_command(tmp_path, analysed):
    outcomes = {seed: outcome(seed, tmp_path, analysed) for seed in range(120)}
    assert {seed: own for seed, own in outcomes.items() if own not in ("right", "refused")} == {}
    assert Counter(outcomes.values())["right"] >= 0.9 * len(outcomes)


OPPOSITES = {"smaller": {"larger", "maximize"}, "larger": {"smaller", "minimize"}}


def spoil(text, pick):
    """A cell that is wrong, a column that is unexpected, or a header that is missing."""
    rows = [line.split(",") for line in text.splitlines()]
    row, place = pick.choice(rows[1:]), pick.randrange(len(rows[0]))
    change = pick.randrange(3)
    if change == 0:
        row[place] = pick.choice(["broke", "", "0", "-3.5", "Hihg", "99"])
    elif change == 1:
        values = pick.choice([["ok", "bad"], ["0", "0", "1"], list("123456789")])
        for own in rows:
            own.insert(place, "extra" if own is rows[0] else pick.choice(values))
    else:
        rows[0][place] = ""
    return "\n".join(map(",".join, rows))


def test_an_offered_command_works_and_keeps_the_direction_of_the_goal(write, analysed, request):
    paths = sorted((request.path.parent / "data/sheets").glob("*.csv"))
    offered = 0
    for seed in range(80):
        pick = random.Random(seed)
        write("my sheet.csv", spoil(pick.choice(paths).read_text("utf-8"), pick))
        goal = pick.choice(list(OPPOSITES))
        found = analysed(["analyze", "my sheet.csv", "--goal", goal])
        for command in found if isinstance(found, list) else ():
            offered += 1
            study = analysed(command)
            assert not isinstance(study, list), (seed, command)
            assert not {own.goal for own in study.plan.responses.values()} & OPPOSITES[goal]
            for name, own in study.plan.responses.items():
                assert name != "SN" or own.goal in ("sn", "maximize"), (seed, command)
    assert offered > 20
