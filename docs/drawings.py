"""Makes the files in docs/pictures: `python docs/drawings.py`."""

import math
import shutil
import tempfile
from html import escape
from pathlib import Path

import pandas as pd

from robustline import doe, studies
from robustline.studies.bundled import FOLDER

PICTURES = Path(__file__).parent / "pictures"
REPORT_FIGURES = ("sn-effects", "sn-interactions", "sn-contributions", "sn-residuals", "damping")

INK, GREY, BLUE, ORANGE = "#1f2933", "#6b7580", "#1f5fa8", "#b85c00"
PALE, PALE_BLUE, PALE_ORANGE = "#f1f3f5", "#e3edf8", "#fdeedc"
WIDTH = 800
LINE_HEIGHT = 18


class Drawing:
    """An SVG picture on white, so that it can be read on a dark page too."""

    def __init__(self, height):
        self.height, self.shapes = height, []

    def text(self, x, y, text, colour=INK, anchor="middle", weight="normal"):
        """Lines of text, whose middle is at the height y."""
        lines = text.split("\n")
        top = y + 5 - LINE_HEIGHT * (len(lines) - 1) / 2
        for number, line in enumerate(lines):
            self.shapes.append(
                f'<text x="{x:g}" y="{top + number * LINE_HEIGHT:g}" fill="{colour}" '
                f'text-anchor="{anchor}" font-weight="{weight}">{escape(line)}</text>'
            )

    def box(self, x, y, width, height, text="", colour=BLUE, fill=PALE_BLUE, radius=6):
        """A rectangle around the centre (x, y)."""
        self.shapes.append(
            f'<rect x="{x - width / 2:g}" y="{y - height / 2:g}" width="{width}" '
            f'height="{height}" rx="{radius}" fill="{fill}" stroke="{colour}"/>'
        )
        if text:
            self.text(x, y, text)

    def part(self, x, y, colour=INK):
        self.shapes.append(f'<circle cx="{x:g}" cy="{y:g}" r="6" fill="{colour}"/>')

    def buffer(self, x, y, places, parts):
        """A row of places, filled from the right."""
        for place in range(places):
            middle = x + 20 * (place - (places - 1) / 2)
            self.box(middle, y, 20, 26, colour=GREY, fill="white", radius=0)
            if place >= places - parts:
                self.part(middle, y)

    def line(self, *points, colour=INK, dashed=False):
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
        dashes = ' stroke-dasharray="6 4"' if dashed else ""
        self.shapes.append(
            f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="1.6"{dashes}/>'
        )

    def arrow(self, *points, colour=INK, dashed=False):
        self.line(*points, colour=colour, dashed=dashed)
        (before_x, before_y), (x, y) = points[-2:]
        angle = math.atan2(y - before_y, x - before_x)
        left = (x - 9 * math.cos(angle - 0.45), y - 9 * math.sin(angle - 0.45))
        right = (x - 9 * math.cos(angle + 0.45), y - 9 * math.sin(angle + 0.45))
        self.line(left, (x, y), right, colour=colour)

    def svg(self):
        head = (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {self.height}" '
            f'width="{WIDTH}" height="{self.height}" font-size="14" '
            'font-family="Arial, Helvetica, sans-serif">'
        )
        paper = '<rect width="100%" height="100%" fill="white"/>'
        return "\n".join([head, paper, *self.shapes, "</svg>\n"])


def transfer_line():
    drawing, y = Drawing(200), 85
    states = (
        "blocked:\nthe next buffer is full",
        "down:\nunder repair",
        "starved:\nit has no part",
    )
    for number, (x, state) in enumerate(zip((150, 400, 650), states, strict=True), 1):
        colours = (ORANGE, PALE_ORANGE) if number == 2 else (BLUE, PALE_BLUE)
        drawing.box(x, y, 96, 64, "", *colours)
        drawing.text(x, y - 14, f"Station {number}")
        if number < 3:
            drawing.part(x, y + 14)
        drawing.text(x, 148, state, colour=colours[0])
    for x, parts in ((275, 4), (525, 0)):
        drawing.buffer(x, y, 4, parts)
        drawing.text(x, 40, "Buffer\nof 4 places", colour=GREY)
        drawing.arrow((x - 77, y), (x - 42, y))
        drawing.arrow((x + 40, y), (x + 75, y))
    drawing.arrow((20, y), (100, y))
    drawing.text(55, 55, "Raw\nparts", colour=GREY)
    drawing.arrow((698, y), (780, y))
    drawing.text(745, 55, "Finished\nparts", colour=GREY)
    drawing.part(24, 182)
    drawing.text(38, 182, "is one part", colour=GREY, anchor="start")
    return drawing


def conwip_line():
    drawing, y = Drawing(230), 85
    for number, x in enumerate((140, 300, 460), 1):
        drawing.buffer(x - 70, y, 2, number % 2 + 1)
        drawing.text(x - 70, y - 28, "Queue", colour=GREY)
        drawing.box(x + 5, y, 76, 52, f"Station {number}")
        drawing.arrow((x - 50, y), (x - 35, y))
        drawing.arrow((x + 43, y), (x + 68, y))
    drawing.box(575, y, 90, 64, "", GREY, PALE)
    drawing.text(575, y - 14, "Store")
    for x in (555, 575, 595):
        drawing.part(x, y + 14)
    drawing.box(745, y, 90, 64, "Customers", GREY, "white")
    drawing.arrow((700, y - 16), (622, y - 16), colour=GREY)
    drawing.text(660, y - 30, "Orders", colour=GREY)
    drawing.arrow((620, y + 16), (698, y + 16))
    drawing.text(660, y + 3, "Units")
    drawing.text(710, 22, "If the store is empty,\nunits are owed or lost", colour=GREY)
    drawing.arrow(
        (660, y + 16), (660, 160), (20, 160), (20, y), (48, y), colour=ORANGE, dashed=True
    )
    returns = "When a unit is delivered, its card starts a new job at station 1"
    drawing.text(340, 178, returns, colour=ORANGE)
    drawing.part(24, 212)
    drawing.text(38, 212, "is one job or stored unit, with its card", colour=GREY, anchor="start")
    return drawing


def inspection_loop():
    drawing, y = Drawing(245), 125
    for number, x in enumerate((140, 370, 600), 1):
        drawing.buffer(x - 78, y, 2, number % 2 + 1)
        drawing.arrow((x - 58, y), (x - 42, y))
        drawing.box(x, y, 80, 52, f"Station {number}")
        drawing.arrow((x + 40, y), (x + 56, y))
        drawing.box(x + 84, y, 54, 52, "Inspect\nsome", ORANGE, PALE_ORANGE)
        if number < 3:
            drawing.arrow((x + 111, y), (x + 130, y))
    drawing.arrow((711, y), (790, y))
    drawing.text(758, y - 26, "Shipped\nparts", colour=GREY)
    drawing.line((684, y - 26), (684, 50), colour=ORANGE)
    drawing.arrow((684, 50), (62, 50), (62, y - 15), colour=ORANGE)
    for x in (292, 522):
        drawing.arrow((x, 50), (x, y - 15), colour=ORANGE)
    rejects = (
        "A reject returns to the first station that spoiled it (drawn for the last inspection)"
    )
    drawing.text(375, 32, rejects, colour=ORANGE)
    drawing.arrow((735, y), (735, 190), (14, 190), (14, y), (40, y), colour=BLUE, dashed=True)
    drawing.text(375, 206, "The empty pallet returns, and takes a new part", colour=BLUE)
    drawing.part(24, 228)
    drawing.text(38, 228, "is one part on its pallet", colour=GREY, anchor="start")
    return drawing


def pallet_loop():
    drawing, y, below = Drawing(265), 65, 185
    for number, x in enumerate((130, 390, 650), 1):
        drawing.box(x, y, 100, 52, f"Machine {number}\ninspects")
    for number, x in enumerate((260, 520), 1):
        drawing.arrow((x - 80, y), (x - 32, y))
        drawing.buffer(x, y, 3, 3 - number)
        drawing.text(x, y - 30, f"Buffer {number}", colour=GREY)
        drawing.arrow((x + 30, y), (x + 78, y))
    drawing.arrow((700, y), (790, y))
    drawing.text(752, y - 26, "Good\nparts", colour=GREY)
    drawing.arrow((735, y), (735, below), (422, below), colour=BLUE, dashed=True)
    drawing.buffer(390, below, 3, 2)
    drawing.arrow((360, below), (30, below), (30, y), (78, y), colour=BLUE, dashed=True)
    drawing.text(390, below + 30, "Buffer 3, the return buffer: empty pallets", colour=BLUE)
    drawing.line((130, y + 26), (130, 125), (650, 125), (650, y + 26), colour=ORANGE)
    drawing.arrow((390, y + 26), (390, below - 15), colour=ORANGE)
    scrap = "A spoiled part is scrapped, and its\npallet goes to the return buffer"
    drawing.text(402, 150, scrap, colour=ORANGE, anchor="start")
    drawing.part(24, 248)
    drawing.text(38, 248, "is one pallet", colour=GREY, anchor="start")
    return drawing


def rework_line():
    drawing, y = Drawing(190), 105
    drawing.arrow((10, y), (68, y))
    drawing.text(36, y - 18, "Batch", colour=GREY)
    for first, left in ((1, 110), (3, 440)):
        drawing.box(left, y, 80, 52, f"Stage {first}")
        drawing.arrow((left + 40, y), (left + 68, y))
        drawing.box(left + 110, y, 80, 52, f"Stage {first + 1}")
        drawing.arrow((left + 150, y), (left + 178, y))
        drawing.box(left + 220, y, 80, 52, "Inspect\nevery unit", ORANGE, PALE_ORANGE)
        drawing.arrow(
            (left + 220, y - 26), (left + 220, 48), (left, 48), (left, y - 28), colour=ORANGE
        )
        drawing.text(
            left + 110, 32, f"Rejects repeat stages {first} and {first + 1}", colour=ORANGE
        )
        drawing.text(left + 220, 158, "Good units wait here\nfor the reworked ones", colour=GREY)
    drawing.arrow((370, y), (398, y))
    drawing.arrow((700, y), (790, y))
    drawing.text(748, y - 26, "Finished\nbatch", colour=GREY)
    return drawing


def flow_line():
    drawing, upper, lower, y = Drawing(300), 55, 175, 115
    for level in (upper, lower):
        drawing.arrow((10, level), (48, level))
    drawing.box(95, upper, 90, 44, "Station 1")
    drawing.arrow((140, upper), (178, upper))
    drawing.buffer(230, upper, 5, 2)
    drawing.text(230, upper - 30, "A buffer with a transit time", colour=GREY)
    drawing.arrow((280, upper), (380, upper), (380, y - 28))
    drawing.box(95, lower - 20, 90, 34, "Station 2")
    drawing.box(95, lower + 20, 90, 34, "down", ORANGE, PALE_ORANGE)
    drawing.text(95, lower - 54, "Two machines", colour=GREY)
    drawing.arrow((140, lower), (198, lower))
    drawing.buffer(230, lower, 3, 1)
    drawing.arrow((260, lower), (380, lower), (380, y + 28))
    drawing.box(95, 262, 90, 30, "Crew", GREY, PALE)
    drawing.arrow((95, 247), (95, lower + 39), colour=GREY, dashed=True)
    drawing.text(150, 262, "repairs one machine at a time", colour=GREY, anchor="start")
    drawing.box(380, y, 96, 52, "Station 3\nassembles")
    drawing.arrow((428, y), (458, y))
    drawing.buffer(490, y, 3, 2)
    drawing.arrow((520, y), (553, y))
    drawing.box(598, y, 86, 52, "Station 4")
    drawing.box(672, y, 62, 52, "Inspect\nsome", ORANGE, PALE_ORANGE)
    drawing.arrow((703, y), (790, y))
    drawing.text(750, y - 26, "Finished\nparts", colour=GREY)
    drawing.arrow((688, y - 26), (688, y - 55), (656, y - 55), (656, y - 28), colour=ORANGE)
    drawing.text(672, y - 70, "Rework, on the machine", colour=ORANGE)
    drawing.arrow((672, y + 26), (672, y + 70), colour=ORANGE)
    drawing.text(672, y + 84, "Scrap", colour=ORANGE)
    drawing.part(690, 282)
    drawing.text(704, 282, "is one part", colour=GREY, anchor="start")
    return drawing


def crossed_arrays():
    """The bundled example `moulding-results`, with its own readings."""
    readings = pd.read_csv(FOLDER / "moulding-results.csv")
    control, noise = (
        ["melt temperature", "hold pressure", "cooling time", "gate"],
        ["resin", "humidity"],
    )
    conditions = [(r, h) for r in ("virgin", "regrind") for h in ("dry", "humid")]
    drawing, top, step = Drawing(400), 145, 28

    def cell(column, y, text, fill):
        drawing.box(72 + 69 * column, y, 69, step, str(text), GREY, fill, radius=0)

    drawing.text(451, 22, "Outer array: noise factors", colour=ORANGE, weight="bold")
    for row, name in enumerate(noise):
        drawing.text(305, 55 + row * step, name, colour=ORANGE, anchor="end")
        for column, condition in enumerate(conditions):
            cell(4 + column, 55 + row * step, condition[row], PALE_ORANGE)
    for column, name in enumerate(("melt\ntemp.", "hold\npressure", "cooling\ntime", "gate")):
        drawing.text(72 + 69 * column, top - 34, name, colour=BLUE)
    drawing.text(451, top - 28, "Readings: warpage, in mm")
    drawing.text(20, top - 28, "run", colour=GREY)
    for column, name in ((8.6, "mean"), (9.6, "S/N, dB")):
        drawing.text(72 + 69 * column, top - 28, name)
    for number, run in readings.groupby("run"):
        y, warpage = top + (number - 1) * step, run.set_index(noise)["warpage"]
        drawing.text(20, y, str(number), colour=GREY)
        for column, name in enumerate(control):
            cell(column, y, run[name].iloc[0], PALE_BLUE)
        for column, condition in enumerate(conditions):
            cell(4 + column, y, f"{warpage[condition]:.3f}", "white")
        drawing.arrow((595, y), (624, y), colour=GREY)
        cell(8.6, y, f"{warpage.mean():.3f}", PALE)
        cell(9.6, y, f"{doe.sn_ratio(warpage, 'smaller'):.1f}", PALE)
    drawing.text(175, 378, "Inner array: control factors", colour=BLUE, weight="bold")
    drawing.text(700, 378, "Statistics of each run", weight="bold")
    return drawing


def two_steps():
    drawing, floor, target = Drawing(290), 200, 150

    def bell(left, mean, spread, colour, dashed=False):
        curve = [
            (left + x, floor - 1_400 / spread * math.exp(-(((x - mean) / spread) ** 2) / 2))
            for x in range(0, 231, 2)
            if abs(x - mean) < 3.5 * spread
        ]
        drawing.line(*curve, colour=colour, dashed=dashed)

    panels = (
        (15, "Today", "Wide scatter: many parts\nare far from the target"),
        (
            285,
            "Step 1: reduce the scatter",
            "Choose the levels with the highest\nS/N ratio. The mean may move",
        ),
        (555, "Step 2: move the mean", "Set the adjustment factor.\nThe S/N ratio stays high"),
    )
    for left, title, note in panels:
        drawing.text(left + 115, 22, title, weight="bold")
        drawing.line((left, floor), (left + 230, floor), colour=GREY)
        drawing.line((left + target, 60), (left + target, floor + 5), colour=ORANGE, dashed=True)
        drawing.text(left + target, 50, "target", colour=ORANGE)
        drawing.text(left + 115, floor + 16, "response", colour=GREY)
        drawing.text(left + 115, 256, note)
    bell(15, 125, 34, BLUE)
    bell(285, 125, 34, GREY, dashed=True)
    bell(285, 65, 12, BLUE)
    bell(555, 65, 12, GREY, dashed=True)
    bell(555, target, 12, BLUE)
    drawing.arrow((555 + 82, 110), (555 + 132, 110))
    return drawing


DRAWINGS = (
    transfer_line,
    conwip_line,
    inspection_loop,
    pallet_loop,
    rework_line,
    flow_line,
    crossed_arrays,
    two_steps,
)


def main():
    for draw in DRAWINGS:
        (PICTURES / f"{draw.__name__}.svg").write_text(draw().svg(), "utf-8")
    with tempfile.TemporaryDirectory() as folder:
        studies.analyze("moulding-results").save(folder)
        for name in REPORT_FIGURES:
            shutil.copyfile(Path(folder, f"warpage-{name}.svg"), PICTURES / f"warpage-{name}.svg")


if __name__ == "__main__":
    main()
