"""Makes the README's exercise, and the picture of its report.

    python3 docs/picture.py target/release/fedcheck

It needs Pillow, and as the browser test does, playwright and Chromium.
"""

import io
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

PROJECT = Path(__file__).resolve().parent.parent
RULES, LOG = "specs/exercise/rules.tl", "specs/exercise/tracks.csv"
START, LENGTH = 14 * 3600, 240

# Each track's reporting unit, its first report, and if it is a duplicate, when it is correlated
# and how long its unit then takes to drop it. One of them is too slow.
TRACKS: dict[str, tuple[str, float, tuple[float, float] | None]] = {
    "00501": ("00100", 0.0, None),
    "00502": ("00100", 20.5, None),
    "03001": ("00200", 8.2, (51.0, 1.8)),
    "03002": ("00200", 64.7, (129.0, 6.4)),
    "04001": ("00300", 110.3, (171.0, 3.1)),
    "04002": ("00300", 150.9, (208.0, 2.4)),
}


def exercise() -> str:
    chance = random.Random(1)
    rows: list[tuple[float, str]] = []
    for track, (unit, time, correlation) in TRACKS.items():
        speed, end = chance.randrange(300, 480), float(LENGTH)
        if correlation:
            end = sum(correlation)
            rows.append((correlation[0], f"correlation,00100,{track},"))
        rows.append((end, f"drop,{unit},{track},"))
        while time < end:
            rows.append((time, f"report,{unit},{track},{speed}"))
            time, speed = time + chance.uniform(11.5, 12.5), speed + chance.randrange(-8, 9)
    lines = [f"{clock(START + time)},{rest}\n" for time, rest in sorted(rows)]
    return "time,event,sender,track,speed\n" + "".join(lines)


def clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes // 60:02}:{minutes % 60:02}:{tenths / 10:04.1f}"


def main() -> None:
    (PROJECT / LOG).write_text(exercise())
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        report = Path(folder) / "report.html"
        command = [str(Path(sys.argv[1]).resolve()), "check", RULES, LOG, "--output", str(report)]
        command += ["--title", "Track management, run 1", "--date", "2026-03-04"]
        if subprocess.run(command, cwd=PROJECT, check=False).returncode != 1:
            sys.exit("the exercise should fail one requirement")
        chromium = shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-lcd-text"])
        page = browser.new_page(viewport={"width": 1060, "height": 900})
        page.goto(report.as_uri())
        page.evaluate("document.querySelector('.violation').open = true")
        chart = page.locator(".violation .chart").first.bounding_box()
        assert chart, "the violation has no chart"
        page.set_viewport_size({"width": 1060, "height": round(chart["y"] + chart["height"]) + 8})
        picture = Image.open(io.BytesIO(page.screenshot()))
        picture.quantize(64, Image.Quantize.MAXCOVERAGE).save(PROJECT / "docs/report.png")
        browser.close()


if __name__ == "__main__":
    main()
