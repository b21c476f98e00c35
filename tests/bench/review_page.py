"""How long the review page keeps a person waiting: `review_page review.html`."""

import statistics
import sys
import tempfile
from pathlib import Path

from bench.harness import heading, row
from browsers import BROWSERS, open_browser

# Each script answers in milliseconds, once the browser has drawn the next frame.
AFTER_FRAME = """
    const answer = arguments[arguments.length - 1];
    const since = start =>
        requestAnimationFrame(() => setTimeout(() => answer(performance.now() - start)));
"""
OPENED = AFTER_FRAME + "since(0);"
KEY = (
    AFTER_FRAME
    + """const start = performance.now();
    document.body.dispatchEvent(new KeyboardEvent("keydown", {key: arguments[0], bubbles: true}));
    since(start);"""
)
SEARCH = (
    AFTER_FRAME
    + """const start = performance.now(), box = document.getElementById("search");
    box.value = arguments[0];
    box.dispatchEvent(new Event("input"));
    since(start);"""
)


def cpu_of_opening(browser, page):
    browser.get("about:blank")
    browser.execute_cdp_cmd("Performance.enable", {"timeDomain": "threadTicks"})
    browser.get(f"{page.as_uri()}#rows")
    browser.execute_async_script(OPENED)
    metrics = browser.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
    return next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")


def report(name, page):
    with tempfile.TemporaryDirectory() as downloads, open_browser(name, downloads) as browser:
        browser.set_window_size(1200, 900)
        openings = []
        for _ in range(3):
            browser.get("about:blank")
            browser.get(f"{page.as_uri()}#rows")
            openings.append(browser.execute_async_script(OPENED))
        rows = browser.find_element("id", "counts").text.split()[0]
        row(f"{name}: opening {rows} rows", statistics.median(openings) / 1000, target="2 s")
        if name == "chromium":  # which other processes do not change
            row("… its CPU time", cpu_of_opening(browser, page))
        keys = [browser.execute_async_script(KEY, key) for key in "yy2jzk" * 10]
        row("… a key, median", statistics.median(keys), unit="ms", target="100 ms", decimals=0)
        row("… the slowest of 60", max(keys), unit="ms", decimals=0)
        letters = [browser.execute_async_script(SEARCH, "steel kettle"[:n]) for n in range(1, 13)]
        row("… a letter of a search, median", statistics.median(letters), unit="ms", decimals=0)


if __name__ == "__main__":
    heading("The review page")
    for browser_name in BROWSERS:
        report(browser_name, Path(sys.argv[1]).resolve())
