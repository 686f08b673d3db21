"""What the app refuses. Every request here goes to the tests' own server on 127.0.0.1."""

import http.client
import io
import stat
import sys
import time
import zipfile
from urllib.parse import urlsplit
from urllib.request import url2pathname

import httpx
import psutil
import pytest

from robustline.models.registry import BUILT_IN, find_model
from robustline.studies.app import server
from robustline.studies.app.storage.uploads import MAX_REQUEST_BYTES

LINE = '[model]\nkind = "transfer_line"\nprocess_time = 1\nbuffers = 1\n'
PLAN = "[control]\na = [1, 2]\nb = [1, 2]\n"
SHEET = "a,b,y\n1,1,3.1\n1,2,4.2\n2,1,5.3\n2,2,7.4\n"
# The inputs, besides `stations`, that a model lets a study read from a sheet.
LOGS = [
    (kind, name)
    for kind in BUILT_IN
    if (name := getattr(find_model(kind).inputs, "log_input", None))
]
posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has other rights and links")


def test_it_listens_on_the_loopback_address_only(launch):
    sockets = psutil.Process(launch.process.pid).net_connections()
    assert [own.laddr.ip for own in sockets if own.status == "LISTEN"] == ["127.0.0.1"]


def test_nothing_is_served_without_the_token(launch, visitor):
    token = launch.link.partition("=")[2]
    cookie = {"Cookie": f"robustline={token}"}
    attempts = [
        (f"{launch.origin}/", {}),
        (launch.link[:-1], {}),
        (f"{launch.origin}/?token=한", {}),
        (visitor.home, {}),
        (f"{visitor.home}static/app.js", {}),
        (visitor.home, {"Cookie": "robustline=guess"}),
        (f"{launch.origin}/analyse", cookie),
    ]
    secret_path = urlsplit(visitor.home).path
    with httpx.Client(trust_env=False) as stranger:
        for address, headers in attempts:
            answer = stranger.get(address, headers=headers)
            assert answer.status_code == 403, address
            assert token not in answer.text and secret_path not in answer.text
        assert stranger.get(visitor.home, headers=cookie).status_code == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_another_host_or_origin_is_refused_even_with_the_token(launch, visitor, headers):
    cookie = {"Cookie": f"robustline={launch.link.partition('=')[2]}"}
    assert visitor.http.get(launch.link, headers=headers).status_code == 403
    answer = visitor.http.post(visitor.home, data={"action": "plan"}, headers=headers | cookie)
    assert answer.status_code == 403


def test_a_change_needs_an_origin(visitor):
    del visitor.http.headers["Origin"]
    assert visitor.begin({"action": "plan"}).status_code == 403


def test_the_token_is_kept_from_other_ports_sites_and_users(launch, visitor):
    headers, token = visitor.page.headers, launch.link.partition("=")[2]
    path = urlsplit(visitor.home).path
    assert len(path) > 16 and f"Path={path}; HttpOnly" in headers["Set-Cookie"]
    assert headers["Referrer-Policy"] == "same-origin"
    policy = headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'") and "unsafe" not in policy
    visitor.begin({"action": "plan"})
    assert token not in visitor.page.text + str(visitor.page.url)
    files = [own for own in launch.home.rglob("*") if own.is_file()]
    assert files and not any(token.encode() in own.read_bytes() for own in files)


@posix
def test_the_browser_gets_the_link_in_a_private_file(launch, tmp_path, monkeypatch):
    opened = []
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr("webbrowser.open", opened.append)
    with server._opened_in_browser(launch.link):
        while not opened:
            time.sleep(0.01)
        (file,) = tmp_path.iterdir()
        assert url2pathname(urlsplit(opened[0]).path) == str(file)
        assert launch.link in file.read_text()
        assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert not file.exists()
    assert stat.S_IMODE(launch.folder.stat().st_mode) == 0o700


@pytest.mark.parametrize(
    ("model", "named"),
    [
        ('python = "{code}:f"', "model.python"),
        ('python = "os:getcwd"', "model.python"),
        ('kind = "transfer_line"\nderive = "{code}:f"', "model.derive"),
        ('command = ["{python}", "{code}"]', "model.command"),
        ('kind = "transfer_line"\ndepends = ["{code}"]', "model.depends"),
        ('kind = "transfer_line"\nscheduler = "tcp://127.0.0.1:1"', "model.scheduler"),
        ('kind = "another_package"', "only the built-in models"),
    ],
)
def test_a_study_with_code_is_refused(launch, visitor, tmp_path, model, named):
    code, sign = tmp_path / "code.py", tmp_path / "ran"
    code.write_text(f"open({str(sign)!r}, 'w').close()\ndef f(): return 1\n")
    model = model.format(code=code.as_posix(), python=sys.executable.replace("\\", "/"))
    assert visitor.begin(harmful_toml=f"[model]\n{model}\n").status_code == 400
    assert named in visitor.problem
    assert not sign.exists() and not list(launch.folder.glob("harmful*"))


def test_a_bundled_example_with_python_is_trusted_only_where_it_is_installed(launch, visitor):
    visitor.begin({"example": "circuit"})
    visitor.send({"action": "cancel"})
    assert not list((launch.folder / "circuit").glob("*.py"))
    study = visitor.download("study.toml").text
    assert "circuits.py" in study
    visitor.begin(circuit_toml=study)
    assert "model.python" in visitor.problem


@pytest.mark.parametrize(
    "place",
    ["{outside}", "../outside.csv", "sub/../../outside.csv", r"C:\\outside.csv", "C:outside.csv",
     r"\\\\host.invalid\\share\\outside.csv", "~/outside.csv", ".."],
)  # fmt: skip
@pytest.mark.parametrize(
    "study",
    [
        LINE + 'stations = "{}"',
        LINE + '[control]\nsize = {{ big = {{ stations = "{}" }}, small = {{ stations = 2 }} }}',
        *(f'[model]\nkind = "{kind}"\n{name} = "{{}}"' for kind, name in LOGS),
        PLAN + '[design]\ninner = "{}"',
        PLAN + '[design]\nouter = "{}"',
    ],
)
def test_a_study_with_a_path_outside_is_refused(launch, visitor, study, place):
    outside = launch.folder / "outside.csv"
    outside.write_text("process_time\n1\n2\n")
    visitor.begin(study_toml=study.format(place.format(outside=outside.as_posix())))
    assert "reads no file outside" in visitor.problem


@pytest.mark.parametrize("field", ["sheet", "design", "confirm.sheet"])
def test_a_form_cannot_name_a_file_outside(launch, visitor, field):
    (launch.folder / "outside.csv").write_text(SHEET.replace("7.4", "987.654"))
    visitor.begin(runs_csv=SHEET)
    for name in ("../outside.csv", str(launch.folder / "outside.csv"), "moulding-results"):
        visitor.send({"goal.y": "larger", field: name})
        assert "reads no file outside" in visitor.page.text
        assert "987.654" not in visitor.page.text


@posix
def test_links_are_not_followed(launch, visitor, tmp_path):
    visitor.begin(linked_csv=SHEET)
    folder = launch.folder / "linked"
    (tmp_path / "secret.csv").write_text(SHEET)
    (folder / "link.csv").symlink_to(tmp_path / "secret.csv")
    (folder / "results").symlink_to(tmp_path)
    (launch.folder / "alias").symlink_to(folder)
    visitor.send({"sheet": "link.csv"})
    assert "reads no file outside" in visitor.problem
    visitor.send({"sheet": "linked.csv", "goal.y": "larger"})
    assert "is a link" in visitor.download("report.html").text
    assert [path.name for path in tmp_path.iterdir()] == ["secret.csv"]
    assert visitor.http.get(f"{visitor.home}work/alias/").status_code == 404


def test_an_address_reaches_nothing_but_what_is_offered(visitor):
    visitor.begin({"action": "plan"})
    visitor.send({"factor.0.name": "a", "factor.0.levels": "1, 2"})
    for name in ("work.json", "../work.json"):
        assert visitor.download(name).status_code == 404
    for path in ("work/%2e%2e/", "static/%2e%2e/server.py", "base", "work/none/"):
        assert visitor.http.get(visitor.home + path).status_code == 404


def test_a_study_finds_its_sheet_under_the_name_that_it_was_uploaded_with(visitor):
    name = "R&D 라인 v1.2.CSV"
    visitor.upload(
        ("plan.toml", f'{PLAN}[design]\ninner = "{name}"'), (name, "1,1\n1,2\n2,1\n2,2\n")
    )
    visitor.send({"action": "cancel"})
    assert (visitor.folder / name).is_file()


def test_an_uploads_name_leads_nowhere_and_only_sheets_are_kept(launch, visitor):
    for name in (
        "../../escape.csv",
        r"..\..\escape.csv",
        "NUL.csv",
        "NUL.1.csv",
        "escape:stream.csv",
    ):
        visitor.upload((name, SHEET))
        assert visitor.problem == "What is wanted of y?"
    found = {path.relative_to(launch.folder).as_posix() for path in launch.home.rglob("*.csv")}
    assert {"escape/escape.csv", "escape-2/escape.csv", "NUL_/NUL_.csv"} <= found
    assert {"escape-stream/escape-stream.csv", "NUL-1/NUL-1.csv"} <= found
    for files in ({"model_py": "1"}, {"all_zip": "PK"}, {"study_toml": PLAN, "model_py": "1"}):
        visitor.begin(**files)
        assert "not a kind of file" in visitor.problem
    assert not list(launch.folder.rglob("*.py"))


def test_users_text_stays_text(visitor):
    markup = "\"'><zz>"
    cell = '"' + markup.replace('"', '""') + '"'
    plan = {"factor.0.name": markup, "factor.0.levels": f"1, {markup}", "response.0.name": markup}
    search = {"vary.0.input": "buffers", "price.0.name": markup, "price.0.per": markup}
    pages = [
        visitor.begin({"action": "plan", "title": markup}),
        visitor.send(plan | {"response.0.unit": markup, "response.0.goal": "larger"}),
        visitor.download("report.html"),
        visitor.http.get(visitor.home),
        visitor.upload((f"{markup}.exe", SHEET)),
        visitor.begin(runs_csv=SHEET.replace("a,", f"{cell},").replace("7.4", cell)),
        visitor.begin({"model": "flow_line"}) and visitor.send({"model.names[1]": markup}),
        visitor.http.post(f"{visitor.page.url}search", data=search),
    ]
    for page in pages:
        assert "&lt;zz&gt;" in page.text and "<zz>" not in page.text


@pytest.mark.parametrize(
    ("header", "status"),
    [(("Content-Length", MAX_REQUEST_BYTES + 1), 413), (("Transfer-Encoding", "chunked"), 411)],
)
def test_an_oversized_upload_is_refused_unread(launch, visitor, header, status):
    address = urlsplit(visitor.home)
    connection = http.client.HTTPConnection(address.netloc, timeout=10)
    connection.putrequest("POST", address.path)
    connection.putheader("Origin", launch.origin)
    connection.putheader("Cookie", f"robustline={visitor.http.cookies['robustline']}")
    connection.putheader(*header)
    connection.endheaders()
    assert connection.getresponse().status == status
    connection.close()


def test_uploads_have_the_limits_of_sheets_and_studies(visitor):
    workbook = io.BytesIO()
    with zipfile.ZipFile(workbook, "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", '<c r="XFD1000000" t="n"><v>1</v></c>')
    visitor.begin(far_xlsx=workbook.getvalue())
    assert "over the limit" in visitor.problem
    visitor.begin(long_toml="#" * 2_000_001)
    assert "larger than the limit of 2 MB" in visitor.problem
