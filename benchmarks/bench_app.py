"""How quickly the app answers, and what the profiler adds to a report."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from html import unescape
from pathlib import Path
from statistics import median

import httpx
import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from benchmarks.harness import Row, timed
from robustline import studies
from robustline.studies.reports.pages.profiler.data import profiler_json

_CHANGES = 9
_L18 = {"control": {"A": [1, 2], **{name: [1, 2, 3] for name in "BCDEFGH"}}}
_PLANS = {
    "L9, 4 factors": {"control": {name: [1, 2, 3] for name in "ABCD"}},
    "L18, 8 factors": _L18,
    "L81, 40 factors": {"control": {f"F{number}": [1, 2, 3] for number in range(40)}},
    "central composite, 6 factors": {
        "control": {name: [10.0, 20.0] for name in "ABCDEF"},
        "design": {"inner": "central-composite"},
    },
}
_ENDLESS = """
[model]
kind = "pallet_loop"
method = "simulation"
slots = 1_000_000_000
buffers = [3, 3]
down_probability = 0.1
[search]
maximize = "throughput"
vary = { pallets = { from = 1, to = 5 } }
"""


def sheet_for(study: dict[str, object]) -> str:
    """Three readings per run, of which the first three factors move the mean."""
    table = studies.design(study).inner.runs.reset_index(drop=True).astype(float)
    mean = 50 + table.iloc[:, :3] @ np.array([1.0, 2.0, -1.0])
    rng = np.random.default_rng(1)
    readings = {f"y{number}": mean + rng.normal(0, 0.5, len(table)) for number in (1, 2, 3)}
    return table.assign(**readings).round(3).to_csv(index=False)


@contextmanager
def serving(folder: str) -> Iterator[tuple[httpx.Client, str, psutil.Process]]:
    """A client of the app, its link, and its process."""
    command = [sys.executable, "-m", "robustline.studies", "serve", "--no-browser", "--json"]
    with subprocess.Popen([*command, "--out", folder], stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        try:
            link = json.loads(process.stdout.readline())["url"]
            headers = {"Origin": link.partition("/?")[0]}
            with httpx.Client(
                headers=headers, follow_redirects=True, trust_env=False, timeout=120
            ) as client:
                client.get(link)
                yield client, link, psutil.Process(process.pid)
        finally:
            process.terminate()


def role_change_seconds(client: httpx.Client, link: str) -> float:
    """From sending the form to having the whole page, with its figures and its profiler."""
    page = client.post(link, files={"files": ("l18.csv", sheet_for(_L18))})
    times = []
    for change in range(_CHANGES):
        shown = unescape(page.text.partition('name="roles.shown" value="')[2].partition('"')[0])
        form = {"goal.y": "larger", "roles.shown": shown, "role.7": ("", "control")[change % 2]}
        start = time.perf_counter()
        page = client.post(page.url, data=form)
        times.append(time.perf_counter() - start)
        assert "robustline-profiler" in page.text
    return median(times)


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        with serving(folder) as (client, link, server):
            before = sum(server.cpu_times()[:2])
            seconds = role_change_seconds(client, link)
            yield Row("An L18 analysed again after a change of role", seconds, "s", at_most=1)
            used = sum(server.cpu_times()[:2]) - before
            yield Row("  and the server's CPU time per change", used / _CHANGES, "s")
            search = client.post(link, files={"files": ("endless.toml", _ENDLESS)}).url
            while client.get(search, params={"progress": ""}).json()["stage"] == "Starting":
                time.sleep(0.1)
            yield Row("The same while a search runs", role_change_seconds(client, link), "s")
            client.post(search, data={"action": "cancel"})
        sheet = Path(folder, "runs.csv")
        for name, study in _PLANS.items():
            sheet.write_text(sheet_for(study))
            with threadpool_limits(1, "blas"):  # As in the app.
                result = studies.analyze(sheet, "larger")
                data, seconds = timed(partial(profiler_json, result), clock=time.process_time)
            yield Row(f"The profiler's data: {name}", len(data) / 1e3, "kB")
            yield Row("  and the CPU time to make it", seconds, "s")
