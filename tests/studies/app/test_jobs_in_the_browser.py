"""The three jobs from start to end in headless Chromium, against the command line."""

import io
import re
import shlex
from itertools import product

import numpy as np
import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.usefixtures("no_report")

PATIENCE = 120_000  # A first run compiles the model.


@pytest.fixture(scope="module")
def window(browser):
    """One for all tests, since opening one takes longer than many of them."""
    page = browser.new_page(viewport={"width": 1366, "height": 700})
    page.set_default_timeout(PATIENCE)
    expect.set_options(timeout=PATIENCE)
    addresses, errors = [], []
    page.context.on("request", lambda request: addresses.append(request.url))
    page.context.on("console", lambda message: errors.append(message.text))
    page.context.on("weberror", lambda error: errors.append(error.error))
    page.context.on("dialog", lambda dialog: errors.append(dialog.message) or dialog.dismiss())
    return page, addresses, errors


@pytest.fixture
def page(window, launch):
    """It fails a test that meets another host, a console error or a dialog."""
    page, addresses, errors = window
    addresses.clear(), errors.clear()
    page.goto(launch.link)
    yield page
    own = (f"{launch.origin}/", f"blob:{launch.origin}/", "data:")
    assert addresses and [address for address in addresses if not address.startswith(own)] == []
    assert errors == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def go_to(page, name):
    with page.expect_navigation():
        page.get_by_role("link", name=name, exact=True).click()


def start(page, name):
    with page.expect_navigation():
        press(page, name)


def settle(page):
    page.wait_for_selector("#page:not([aria-busy=true])")


def fact(page, heading):
    settle(page)
    return page.locator(f"dt:text-matches('^{heading}$') + dd").first.inner_text().strip()


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("link", name=name, exact=True).click()
    return download.value.path().read_bytes()


def shown_command(page):
    return shlex.split(page.locator("[data-copy]").last.get_attribute("data-copy"))[1:]


def assert_same_headline(page, printed, *headings):
    for heading in headings:
        assert f"{heading} {fact(page, heading)}" in " ".join(printed.split())


def test_a_pasted_sheet_with_a_role_to_correct(page, cli):
    rng = np.random.default_rng(1)
    rows = product([200, 220, 240], ["강철", "<img src=x onerror=alert(1)>"], ["a", "b"], [1, 2])
    table = pd.DataFrame(rows, columns=["온도", "재료", "wand", "zone"])
    table["강도"] = table["온도"] / 5 + 3 * (table["재료"] == "강철") + table["zone"]
    table["강도"] = (table["강도"] + rng.normal(0, 0.3, len(table))).round(2)
    table.to_csv("runs.csv", index=False)

    go_to(page, "Analyse")
    page.get_by_label("paste cells").fill(table.to_csv(sep="\t", index=False))
    start(page, "Analyse these cells")
    expect(page.get_by_label("Role of zone")).to_have_value("control")
    page.get_by_label("Role of zone").select_option("noise")
    press(page, "Larger is better")
    roles = ("--goal", "larger", "--control", "온도,재료,wand", "--noise", "zone")
    assert "zone" not in fact(page, "Set")
    assert_same_headline(page, cli("analyze", "runs.csv", *roles).out, "Set", "Expect", "Gain")
    expect(page.locator("robustline-profiler output").first).to_be_visible()

    advised = fact(page, "Set").replace(" = ", "=").replace(", ", ",")
    page.get_by_label("Readings of 강도").fill("52.1 53.0 52.4 52.8")
    press(page, "Add readings")
    roles += ("--confirm", "52.1,53.0,52.4,52.8", "--confirm-at", advised)
    assert fact(page, "Verdict").startswith("Adopt")
    page.reload()
    assert_same_headline(page, cli("analyze", "runs.csv", *roles).out, "Verdict", "Expect")
    assert "Advice for 강도" in downloaded(page, "Report").decode()

    page.get_by_label("Number of runs").fill("2")
    press(page, "Choose")
    sheet = pd.read_excel(io.BytesIO(downloaded(page, "Download the run sheet")), engine="openpyxl")
    new = sheet[sheet["강도"].isna()].sort_values("run")[["온도", "재료", "wand"]].drop_duplicates()
    wanted = cli("next", "runs.csv", *roles, "--runs", 2, "--json").json["runs"]
    assert new.to_dict("records") == wanted == cli(*shown_command(page), "--json").json["runs"]


def test_a_plan_typed_by_keyboard(page, cli, write):
    go_to(page, "Plan")
    page.keyboard.insert_text("사출 성형")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    page.get_by_label("Factor 1", exact=True).focus()
    for name, levels in (("금형 온도", "40, 60"), ("압력", "0,10; 0,20"), ("gate", "edge,fan")):
        for text in (name, levels, "", ""):
            page.keyboard.insert_text(text)
            page.keyboard.press("Tab")
        if name == "압력":
            assert fact(page, "Inner array").endswith("4 runs")
    page.get_by_label("Factor 4", exact=True).fill("습도")
    page.get_by_label("Levels of factor 4").fill("건조, 습함")
    page.get_by_label("Role of factor 4").select_option("noise")
    assert "confounded" in fact(page, "Aliases")
    page.get_by_label("Interaction 1, first").select_option(label="금형 온도")
    page.get_by_label("Interaction 1, second").select_option(label="gate")
    page.get_by_label("Response 1", exact=True).fill("휨")
    page.get_by_label("Goal of response 1").select_option("smaller")
    ours = downloaded(page, "As CSV")  # At once, so the last change is still on its way.

    study = """
        title = "사출 성형"
        control = { "금형 온도" = [40, 60], "압력" = [0.10, 0.20], gate = ["edge", "fan"] }
        noise = { "습도" = ["건조", "습함"] }
        design = { interactions = [["금형 온도", "gate"]] }
        responses = { "휨" = "smaller" }
    """
    sheet = write("plan.toml", study).with_name("runs.csv")
    printed = cli("design", "plan.toml", "--sheet", sheet).out
    assert_same_headline(page, printed, "Inner array", "Readings", "Detects", "Aliases")
    assert ours == sheet.read_bytes()


def test_a_line_from_a_sheet_and_a_search_on_it(page, cli, write):
    stations = write(
        "stations.csv", "name,cycle time,mtbf,mttr\n톱,1,90,9\nMill,1.2,50,9\nPack,1,80,4\n"
    )
    go_to(page, "Lines and searches")
    start(page, re.compile("^Transfer line"))
    page.get_by_label("Upload a sheet of stations").set_input_files(stations)
    expect(page.get_by_label("Name of station 1")).to_have_value("톱")
    page.get_by_label("buffers at all stations").fill("2")
    line = '[model]\nkind = "transfer_line"\nstations = "stations.csv"\nbuffers = 2\n'

    go_to(page, "Search")
    page.get_by_label("Input 1 that may vary").select_option("buffers")
    page.get_by_label("How input 1 varies").select_option("up to")
    page.get_by_label("total, input 1").fill("7")
    page.get_by_label("Objective 1", exact=True).select_option("cost")
    for row, price in enumerate((("sale", "-100", "throughput"), ("공간", "1, 2", "buffers")), 1):
        labels = (f"Name of price {row}", f"Price {row}", f"Price {row} is paid per")
        for label, text in zip(labels, price, strict=True):
            page.get_by_label(label, exact=True).fill(text)
    page.get_by_label("Quantity of limit 1").fill("throughput")
    page.get_by_label("Value of limit 1").fill("0,55")
    press(page, "Search")
    search = """
        [search]
        minimize = "sale*throughput + sum(공간*buffers)"
        subject_to = "throughput >= 0.55"
        constants = { sale = -100, "공간" = [1, 2] }
        vary = { buffers = { max_total = 7 } }
    """
    printed = cli("optimize", write("search.toml", line + search)).out
    for own in (printed, cli(*shown_command(page)).out):
        named = own.replace("sale*throughput + sum(공간*buffers)", "total cost")
        assert_same_headline(page, named, "Set", "Verdict", "Expect", "Gain")


def paste(field, text):
    field.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    field.evaluate("(_, text) => navigator.clipboard.writeText(text)", text)
    field.press("ControlOrMeta+V")


def test_a_flow_line_from_pasted_cells_and_a_log_of_stops(page, cli, write):
    cells = (
        "공정\tcycle time (min)\tmachines\tfeeds\n톱\t1\t1\t조립\n밀링\t2.2\t2\t\n조립\t1\t1\t\n"
    )
    write("stations.tsv", cells)
    log = write("log.csv", "station,duration (h)\n톱,0.2\n톱,0.1\n밀링,0.5\n")
    go_to(page, "Lines and searches")
    start(page, re.compile("^Flow line"))
    paste(page.get_by_label("process time at station 1"), cells)
    expect(page.get_by_label("Name of station 3")).to_have_value("조립")
    paste(page.get_by_label("buffers at station 1"), "3\r\n4\r\n")
    page.get_by_label("Choose a sheet").set_input_files(log)
    page.locator("[name='model.parts_made']").fill("900")
    page.get_by_text("Method and precision").click()
    page.locator("[name='model.parts']").fill("1000")
    press(page, "Evaluate")
    page.wait_for_selector("#result article")
    expect(page.get_by_role("img", name=re.compile("^The line"))).to_be_visible()
    study = """
        [model]
        kind = "flow_line"
        stations = "stations.tsv"
        downtime_log = "log.csv"
        buffers = [3, 4]
        parts_made = 900
        parts = 1000
    """
    printed = cli("evaluate", write("line.toml", study)).out
    assert_same_headline(page, printed, "throughput", "Bottleneck", "Largest gain")


def test_a_change_during_a_slow_answer_undoes_nothing(page, write):
    held = []

    def answered_after(first, meanwhile):
        settle(page)
        page.route("**/work/**", lambda route: held.append(route), times=1)
        first()
        while not held:
            page.wait_for_timeout(10)
        meanwhile()
        held.pop().continue_()

    go_to(page, "Lines and searches")
    start(page, re.compile("^Transfer line"))
    title, buffers = page.get_by_label("Title"), page.get_by_label("buffers at all stations")
    times = page.locator("[name='model.processing']")

    def upload():
        sheet = write("line.csv", "name,process time\n톱,1\nMill,2\n")
        page.get_by_label("Upload a sheet of stations").set_input_files(sheet)

    def type_and_upload():
        buffers.fill("2")
        upload()

    answered_after(lambda: times.select_option("constant"), type_and_upload)
    expect(page.get_by_label("Name of station 1")).to_have_value("톱")
    answered_after(upload, lambda: title.fill("새 제목"))
    answered_after(lambda: times.select_option("gamma"), lambda: times.select_option("constant"))
    settle(page)
    page.reload()
    assert [own.input_value() for own in (title, buffers, times)] == ["새 제목", "2", "constant"]


def test_a_search_stalls_no_other_tab_and_can_be_cancelled(page, launch, visitor):
    endless = """
        model = { kind = "pallet_loop", method = "simulation", slots = 1_000_000_000 }
        search = { maximize = "throughput", vary = { pallets = { from = 1, to = 5 } } }
    """.replace("slots", "buffers = [3, 3], down_probability = 0.1, slots")
    file = {"name": "endless.toml", "mimeType": "text/plain", "buffer": endless.encode()}
    page.get_by_label("Choose a file").set_input_files(file)
    expect(page.locator("[data-stage]")).not_to_have_text("Starting")
    server = psutil.Process(launch.process.pid)
    workers = [own for own in server.children() if "app.working" in " ".join(own.cmdline())]
    assert len(workers) == 1

    visitor.begin({"example": "buffer-table-8"})
    assert visitor.problem
    expect(page.get_by_role("progressbar")).to_be_visible()
    press(page, "Cancel")
    expect(page.locator("#outcome")).to_contain_text("stopped before its end")
    assert not workers[0].is_running()
