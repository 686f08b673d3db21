import json
import shutil
from dataclasses import dataclass
from importlib import import_module
from textwrap import dedent

import pytest

from robustline.studies.cli import main


@dataclass
class Exit:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status in (0, 1), self.err
        return json.loads(self.out)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs the command in an empty folder. An exception here is a traceback for a user."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")

    def call(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Exit(stop.value.code, *capsys.readouterr())

    return call


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("chromium is not on the path")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])


@pytest.fixture
def write(tmp_path):
    def file(name, text, encoding="utf-8"):
        (tmp_path / name).write_text(dedent(text), encoding)
        return tmp_path / name

    return file


@pytest.fixture
def no_report(monkeypatch):
    """Drawing takes most of a command's time."""
    # If this were first imported under the patch, it would keep the stub for later tests.
    import_module("robustline.studies.reports.rendering")
    monkeypatch.setattr("robustline.studies.reports.folder.write_report", lambda *_: None)
