import html
import json
import os
import re
import shlex
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import httpx
import pytest


@dataclass
class Launch:
    link: str
    folder: Path
    home: Path
    process: subprocess.Popen

    @property
    def origin(self):
        return self.link.partition("/?")[0]


@pytest.fixture(scope="session")
def launch(tmp_path_factory):
    """The one server of these tests, started as a user starts it."""
    home = tmp_path_factory.mktemp("home")
    (home / "Desktop").mkdir()
    command = [sys.executable, "-m", "robustline.studies", "serve", "--no-browser", "--json"]
    # Without its own folder, matplotlib would list the fonts again for the new home.
    fonts = os.environ.get("MPLCONFIGDIR") or str(Path.home() / ".cache" / "matplotlib")
    environment = os.environ | {"HOME": str(home), "USERPROFILE": str(home), "MPLCONFIGDIR": fonts}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
        try:
            first = json.loads(process.stdout.readline())
            yield Launch(first["url"], Path(first["folder"]), home, process)
        finally:
            process.terminate()


class Visitor:
    """Uses the app's forms without a browser."""

    def __init__(self, launch):
        headers = {"Origin": launch.origin}
        self.http = httpx.Client(
            headers=headers, follow_redirects=True, trust_env=False, timeout=60
        )
        self.page = self.http.get(launch.link)
        self.home = launch.origin + re.search(r'data-home="(.*?)"', self.page.text)[1]

    def begin(self, data=None, **files):
        """`files` are by name, with an underscore for the point."""
        named = [(".".join(name.rsplit("_", 1)), text) for name, text in files.items()]
        return self.upload(*named) if files else self._post(self.home, data)

    def upload(self, *files):
        return self._post(self.home, None, [("files", file) for file in files])

    def send(self, data=None, **files):
        return self._post(self.page.url, data, files)

    def download(self, name):
        return self.http.get(self.page.url, params={"download": name})

    def wait(self):
        while self.http.get(self.page.url, params={"progress": ""}).json():
            time.sleep(0.1)
        self.page = self.http.get(self.page.url)

    def _post(self, address, data, files=None):
        self.page = self.http.post(address, data=data, files=files or None)
        return self.page

    @property
    def problem(self):
        found = re.search(r'class="notice (?:error|question)">\s*<p.*?>(.*?)</p>', self.page.text)
        return found and html.unescape(found[1])

    @property
    def choices(self):
        found = re.findall(r'name="set" value="(.*?)" class="">(.*?)</button>', self.page.text)
        return {html.unescape(label): {"set": html.unescape(value)} for value, label in found}

    @property
    def command(self):
        text = html.unescape(re.search(r'data-copy="(.*?)"', self.page.text)[1])
        return shlex.split(text)[1:]

    @property
    def fields(self):
        """What the work has saved."""
        return json.loads((self.folder / "work.json").read_text("utf-8"))["fields"]

    @property
    def folder(self):
        return Path(html.unescape(re.search(r'class="path">(.*?)<', self.page.text)[1]))

    def value(self, name):
        return html.unescape(
            re.search(rf'name="{re.escape(name)}"[^>]*? value="(.*?)"', self.page.text)[1]
        )

    def fact(self, heading):
        text = re.search(rf"<dt>{heading}</dt><dd>(.*?)</dd>", self.page.text)[1]
        return html.unescape(re.sub(r"<.*?>", "", text)).strip()


@pytest.fixture
def visitor(launch):
    visitor = Visitor(launch)
    yield visitor
    visitor.http.close()
