"""review.html in headless Chromium."""

import shutil
import time

import pytest

from tagpipe.catalogue.name_pools import Mention, Proposal
from tagpipe.catalogue.review import Decision, read_decisions, review_page
from tagpipe.files.source import Source
from tagpipe.formats.named_rows import Name

pytestmark = pytest.mark.browser

TITLES = {
    "Egg Tray": "😀 </script><img src=x onerror='document.title=1'> Egg Tray <b>&amp;</b> {{data}}",
    "保温杯": "<!-- 新款保温杯包邮",
    '=Mug, "big"': 'Okra =Mug, "big" for tea',
    **{f"Name {n}": f"Okra Name {n}" for n in range(150)},
}


def proposal(entry, title):
    start = title.index(entry)
    name = Name(entry, start, start + len(entry), 0.9, False, "mug", "", "<i>P</i>", True)
    return Proposal(entry, name.type, 1.0, 2, "mug", [Mention(name, title)])


@pytest.fixture
def browser(tmp_path):
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    for flag in "--headless", "--no-sandbox", "--disable-background-networking":
        options.add_argument(flag)
    options.add_experimental_option("prefs", {"download.default_directory": str(tmp_path)})
    driver = shutil.which("chromedriver")
    assert driver, "install chromium and chromium-driver"
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


def test_search_decide_and_save(browser, tmp_path):
    page = review_page([proposal(*pair) for pair in TITLES.items()], [Decision(False, "Oily", "P")])
    (tmp_path / "review.html").write_text(page)
    browser.get((tmp_path / "review.html").as_uri())

    def texts(selector):
        return [
            e.get_attribute("textContent")
            for e in browser.find_elements("css selector", selector)[:3]
        ]

    def press(keys):
        for key in keys:
            browser.switch_to.active_element.send_keys(key)

    assert texts("li") == list(TITLES.values())[:3]
    assert texts("mark") == list(TITLES)[:3]
    assert (browser.title, texts("main img, main b, main i")) == ("Review new names", [])
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0

    press("ynyyku/name 149\n")
    assert texts("h2") == ["Name 149"]
    browser.find_element("css selector", "article .no").click()
    assert texts("#counts") == ["1 of 153 shown · 2 accepted · 2 rejected"]
    browser.find_element("id", "save").click()
    for _ in range(600):
        if (tmp_path / "review.csv").exists():
            break
        time.sleep(0.1)
    assert [decision[:2] for decision in read_decisions(Source(tmp_path / "review.csv"))] == [
        (True, "Egg Tray"),
        (False, "保温杯"),
        (True, '=Mug, "big"'),
        (False, "Name 149"),
        (False, "Oily"),
    ]
    browser.refresh()
    assert texts("#counts") == ["153 of 153 shown · 2 accepted · 2 rejected"]
