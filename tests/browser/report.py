"""Use HTML reports in headless Chromium, as their reader would.

Each argument names a function here, and the page that tests/cli/reports/browser.rs made for it.
"""

import re
import shutil
import sys
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

MARKUP = "</script><img src=x onerror=alert(1)>"
FORMULA = re.compile(r"&&|\|\||->|\b(always|eventually|later|once)\[|forall")


def has_no_formula(page: Page) -> None:
    expect(page.locator(".violation .story").first).to_be_visible()
    # The command line may have one.
    found = FORMULA.search(page.inner_text("body").replace(page.inner_text("#record"), ""))
    assert found is None, found


def many(page: Page) -> None:
    """99,999 tracks violate `reply`, and one with markup in its name violates `no_markup`."""
    expect(page.locator("#requirements tbody tr")).to_have_count(2)
    expect(page.locator("#shown")).to_have_text("50 of 100000 shown")
    assert page.locator("#timeline rect").count() > 100
    page.click("#more")
    expect(page.locator(".violation")).to_have_count(100)

    page.fill("#track", "T99998")
    expect(page.locator(".violation")).to_have_count(1)
    page.click(".violation summary")
    for words in ["trigger", "deadline missed", "00100"]:
        expect(page.locator(".violation .chart")).to_contain_text(words)
    expect(page.locator(".violation pre").first).to_contain_text("request,00100,T99998")

    page.fill("#track", "")
    page.select_option("#assertion", label="no_markup")
    expect(page.locator(".violation")).to_have_count(1)
    page.click(".violation summary")
    expect(page.locator(".violation .steps")).to_contain_text(MARKUP)
    assert page.pdf().startswith(b"%PDF")


def limit(page: Page) -> None:
    has_no_formula(page)
    expect(page.locator("h1")).to_have_text("fail Trial 7")
    expect(page.locator(".banner")).to_have_text(["DRAFT", "DRAFT"])
    for words in ["limit 100", "14:02:10", "Highest 115.5 at time 14:02:03.50"]:
        expect(page.locator("figure.plot")).to_contain_text(words)
    expect(page.locator(".violation")).to_have_count(2)
    expect(page.locator(".steps th")).to_have_text(["", "", "time", "temp"])
    expect(page.locator(".steps .fail .note:not(:empty)")).to_have_text(["first", "worst", "last"])
    # The red values lie above the limit's line, and only they do.
    line, red = (page.locator(name).bounding_box() for name in [".limit", ".dots.breach"])
    assert line and red and red["y"] + red["height"] / 2 < line["y"]


def campaign(page: Page) -> None:
    has_no_formula(page)
    rows = page.locator("#matrix tbody tr")
    expect(rows.nth(0).locator("td b")).to_have_text(["pass", "pending", "pass?"])
    expect(rows.nth(2).locator("td b")).to_have_text(["not covered"] * 3)
    expect(page.locator("figure.responses")).to_contain_text("smallest margin 4 s")
    expect(page.locator(".violation")).to_have_count(2)
    page.click("#matrix td.fail a")
    expect(page.locator(".violation > summary")).to_contain_text(["hot.csv:2"])
    expect(page.locator(".violation")).to_have_count(1)


def markup(page: Page) -> None:
    for place in ["h1", ".subtitle", ".banner.top", "#matrix", "figure svg", ".steps", "#run"]:
        expect(page.locator(place).first).to_contain_text("<img src=x")
    assert page.pdf().startswith(b"%PDF")


def endless(page: Page) -> None:
    chart = page.locator(".violation .chart")
    expect(chart.locator(".loop")).to_have_count(1)
    expect(chart.locator(".party.watched")).to_have_text(["length"])
    expect(chart.locator(".value.watched").first).to_have_text("0")
    expect(chart).to_contain_text("server.busy = false")
    page.click(".automaton summary")
    expect(page.locator(".automaton circle").first).to_be_visible()


def timed(page: Page) -> None:
    has_no_formula(page)
    for words in ["0 (0 s)", "deadline missed"]:
        expect(page.locator(".violation .chart")).to_contain_text(words)
    expect(page.locator(".story")).to_contain_text("from then until 1 s at which a server.done")
    assert page.locator(".edge.watched").count() > 0


def drive(page: Page) -> None:
    has_no_formula(page)
    chart = page.locator("#exchanges .chart")
    for words in ["test driver", "system", "fails here"]:
        expect(chart).to_contain_text(words)
    steps = re.search(r"steps: (\d+)", page.inner_text(".summary"))
    assert steps and "observer" not in page.inner_text("body")
    expect(chart.locator(".edge")).to_have_count(int(steps[1]))


def exercise(page: Page) -> None:
    has_no_formula(page)
    expect(page.locator(".subtitle")).to_contain_text("UTC")
    expect(page.locator("figure.responses").first).to_contain_text("deadline 5.5 s")
    expect(page.locator(".violation summary code").first).to_have_text("entity_id = 1:3001:68")
    expect(page.locator(".steps").first).to_contain_text("entity_id")
    expect(page.locator(".story").first).to_contain_text("Exactly what is checked")


USES = [many, limit, campaign, markup, endless, timed, drive, exercise]


def main() -> None:
    uses = {use.__name__: use for use in USES}
    pages = [Path(f"{name}.html").resolve().as_uri() for name in sys.argv[1:]]
    complaints: list[str] = []
    requests: list[str] = []
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("dialog", lambda dialog: complaints.append(dialog.message))
        page.on("request", lambda request: requests.append(request.url))
        for name, address in zip(sys.argv[1:], pages, strict=True):
            page.goto(address, timeout=120_000)
            uses[name](page)
            assert page.locator("img").count() == 0
        browser.close()
    assert complaints == [], complaints
    assert [it for it in requests if not it.startswith("blob:")] == pages, requests


if __name__ == "__main__":
    main()
