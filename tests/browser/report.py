"""Use an HTML report in headless Chromium, as its reader would.

The first report has `reply` violated by every track from T0 on, whose number is given, and
`no_markup` violated once by a track with markup in its name. The second has a counterexample.
"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

MARKUP = "</script><img src=x onerror=alert(1)>"


def use_checked_log(page: Page, tracks: int) -> None:
    expect(page.locator("#requirements tbody tr")).to_have_count(2)
    expect(page.locator("#shown")).to_have_text(f"50 of {tracks + 1} shown")
    assert page.locator("#timeline rect").count() > 100
    page.click("#more")
    expect(page.locator(".violation")).to_have_count(100)

    page.fill("#track", f"T{tracks - 1}")
    expect(page.locator(".violation")).to_have_count(1)
    page.click(".violation summary")
    chart = page.locator(".violation .chart")
    for words in ["trigger", "deadline missed", "00100"]:
        expect(chart).to_contain_text(words)
    expect(page.locator(".violation pre").first).to_contain_text(f"request,00100,T{tracks - 1}")

    page.fill("#track", "")
    page.select_option("#assertion", label="no_markup")
    page.click(".violation summary")
    expect(page.locator(".violation pre")).to_contain_text(MARKUP)
    assert page.locator("img").count() == 0
    assert page.pdf().startswith(b"%PDF")


def use_counterexample(page: Page) -> None:
    chart = page.locator(".violation .chart")
    expect(chart.locator(".loop")).to_have_count(1)
    expect(chart).to_contain_text("queue.length: 0 → 1")
    page.click(".automaton summary")
    expect(page.locator(".automaton circle").first).to_be_visible()


def main() -> None:
    checked, tracks, proved = sys.argv[1:]
    pages = [Path(checked).resolve().as_uri(), Path(proved).resolve().as_uri()]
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
        page.goto(pages[0], timeout=120_000)
        use_checked_log(page, int(tracks))
        page.goto(pages[1])
        use_counterexample(page)
        browser.close()
    assert complaints == [], complaints
    assert requests == pages, requests


if __name__ == "__main__":
    main()
