"""Each kind of report, opened in headless Chromium."""

import pytest

from robustline import studies

# Text that leaves its figure or lies on other text, and anything wider than the screen.
FAULTS = """() => {
    const faults = [];
    if (document.documentElement.scrollWidth > innerWidth) faults.push('the page scrolls sideways');
    for (const svg of document.querySelectorAll('svg')) {
        const frame = svg.getBoundingClientRect();
        const texts = [...svg.querySelectorAll('text')]
            .map(t => [t.textContent, t.getBoundingClientRect()]);
        texts.forEach(([text, a], i) => {
            if (a.left < frame.left - 1 || a.right > frame.right + 1 || a.top < frame.top - 1
                || a.bottom > frame.bottom + 1) faults.push(`cut off: ${text}`);
            for (const [other, b] of texts.slice(0, i)) {
                const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
                const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
                if (Math.min(across, down) > 0.4 * Math.min(a.height, a.width))
                    faults.push(`${text} on ${other}`);
            }
        });
    }
    return faults;
}"""


def thirty_factors():
    names = [
        f"금형 온도 조절 {i}" if i % 2 else f"a_long_name_for_factor_number_{i}" for i in range(30)
    ]
    study = {
        "title": "사출 성형 실험",
        "control": {name: ["낮은 수준", "a rather high level"] for name in names},
        "noise": {"습도": ["건조", "습함"]},
        "design": {"interactions": [names[:2]]},
        "responses": {"강도": "larger"},
    }

    def strength(**levels):
        high = [i for i, name in enumerate(names) if levels[name] != "낮은 수준"]
        return 50 + sum(i**2 for i in high) / 90 + (levels["습도"] == "습함") * min(high, default=0)

    return studies.run(study, strength)


REPORTS = {
    "sheet": (lambda: studies.analyze("moulding-results"), "cooling time = 25"),
    "two-step": (lambda: studies.run("circuit"), "ratio is the adjustment factor"),
    "thirty factors": (thirty_factors, "금형 온도 조절 29 = a rather high level"),
    "plan": (lambda: studies.design("moulding"), "L8(2^7)"),
    "line": (lambda: studies.evaluate("transfer-line", changes={"precision": 0.01}), "7 (Pack)"),
    "distributions": (lambda: studies.evaluate("conwip-example"), "Distribution of net stock"),
    "procedure": (lambda: studies.procedure("buffer-procedure"), "buffers = ["),
    "sweep": (lambda: studies.sweep("rework-sweep"), "Policy 3 beats Policy 1 above 16.37"),
    "search": (lambda: studies.optimize("search-inspection-profit"), "inspection_rate = [0, 1, 0]"),
    "front": (lambda: studies.optimize("search-pareto"), "The Pareto front"),
}


@pytest.mark.parametrize("kind", REPORTS)
def test_a_report_is_whole_quiet_and_fits(browser, tmp_path, kind):
    make, expected = REPORTS[kind]
    address = make().save(tmp_path).as_uri()
    page = browser.new_page(offline=True)
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", errors.append)
    page.goto(address)
    assert expected in " ".join(page.inner_text("main").split())
    assert page.locator("svg").count() >= 1
    for width, media in ((1200, "screen"), (360, "screen"), (700, "print")):
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(media=media)
        assert page.evaluate(FAULTS) == [], (width, media)
    assert (requests, errors) == ([address], [])
