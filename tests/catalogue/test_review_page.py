"""review.html in headless Chromium and Firefox, opened from disk."""

import os
import re
import shlex
import time

import pytest

from browsers import BROWSERS, open_browser
from tagpipe.catalogue import review
from tagpipe.catalogue.review import Candidate, ReviewPage
from tagpipe.catalogue.review_file import (
    CATEGORY,
    NAME,
    CorrectedCell,
    Decision,
    ReviewLine,
    merged,
    read_lines,
    review_of,
    standing_lines,
)
from tagpipe.catalogue.review_queue import Group
from tagpipe.catalogue.review_rows import Cell, Sheet, SheetRow
from tagpipe.files.source import Source

pytestmark = pytest.mark.browser

TAB, ENTER, ESCAPE, UP, RIGHT = "\ue004", "\ue007", "\ue00c", "\ue013", "\ue014"
TITLES = {
    "Egg Tray": "😀 </script><img src=x onerror='document.title=1'> Egg Tray <b>&amp;</b> {{data}}",
    "保温杯": "<!-- 新款保温杯包邮",
    '=Mug, "big"': 'Okra =Mug, "big" for tea',
    **{f"Tea Kettle {n}": f"Okra Tea Kettle {n}" for n in range(150)},
    "Kettle": "Okra Kettle",
    "Wi-Fi Printer": "Okra Wi-Fi Printer",
}
NAMES = [
    Candidate(entry, "<i>P</i>", "1.0", "2", "mug", [title.partition(entry)])
    for entry, title in TITLES.items()
]
TREE = ["Drinks > Beers", "Drinks > Soft Drinks", "Drinks > Soft Drinks > Cola", "家居 > 杯子"]


def sheet_row(number, text, name):
    cells = [
        Cell(name, 0.9, start=text.index(name), type="P"),
        Cell(TREE[0], 0.4, f"{TREE[1]} | {TREE[2]}"),
    ]
    return SheetRow(text, number, cells, 0.7, 1)


ROOT, ROOT_2, GINGER, CUP, CARD = ROWS = [
    sheet_row(1, "😀 Okra Root Beer <b>1</b>", "Beer"),
    sheet_row(2, "Talmo ROOT BEER", "BEER"),
    sheet_row(3, "Talmo Ginger Beer", "Beer"),
    sheet_row(4, "新款保温杯包邮", "杯"),
    sheet_row(5, "=Gift card,\n10", "Gift"),
]
WITH_ROWS = {
    "sheet": Sheet([NAME, CATEGORY], ROWS),
    "queue": [Group(ROOT, [ROOT_2, GINGER]), Group(CUP, []), Group(CARD, [])],
    "choices": {CATEGORY: TREE, "entity_type": ["P", "DRINK"]},
    "command": "tagpipe make ner 'DICT=my names.csv'",
}


class Reviewer:
    """A person at the page."""

    def __init__(self, browser, downloads, folder):
        self.browser, self.downloads, self.file = browser, downloads, folder / "review.html"
        self.runs = 0
        browser.set_window_size(1100, 800)

    def open(self, names=NAMES, earlier=(), **more):
        """As after a run of the pipeline."""
        self.runs += 1
        self.file.write_text(ReviewPage(names, earlier, **more).html(), "utf-8")
        os.utime(self.file, (1e9 + 60 * self.runs,) * 2)
        self.browser.get("about:blank")
        self.browser.get(self.file.as_uri())

    def actions(self):
        from selenium.webdriver import ActionChains

        return ActionChains(self.browser, duration=0)

    def press(self, keys):
        self.actions().send_keys(keys).perform()

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return self.browser.execute_script(script, selector)

    def counts(self):
        return self.texts("#counts")[0]

    def sees_current(self):
        return self.browser.execute_script("""
            const heading = document.querySelector(".current h2");
            const box = heading.getBoundingClientRect();
            return heading.contains(document.elementFromPoint(box.left + 3, box.top + 5));""")

    def save(self):
        """The lines of the downloaded file."""
        for old in self.downloads.iterdir():
            old.unlink()
        self.find("#save").click()
        saved = self.downloads / self.texts("#command")[0].rpartition("/")[2]
        for _ in range(600):
            if [*self.downloads.iterdir()] == [saved] and saved.stat().st_size:
                break
            time.sleep(0.1)
        return read_lines(Source(saved))

    def saved(self):
        return review_of(merged([self.save()]))


@pytest.fixture(scope="module", params=BROWSERS)
def browser(request, tmp_path_factory):
    downloads = tmp_path_factory.mktemp("downloads")
    with open_browser(request.param, downloads) as opened:
        yield opened, downloads


@pytest.fixture
def user(browser, tmp_path):
    (folder := tmp_path / "Ann's $HOME 100% 名").mkdir()
    return Reviewer(*browser, folder)


def test_a_title_stays_text_and_names_are_decided_edited_and_saved(user):
    user.open(earlier=[ReviewLine("no", "Oily"), ReviewLine("no", "Toaster")], **WITH_ROWS)
    assert user.texts("li")[:3] == list(TITLES.values())[:3]
    assert user.texts("mark")[:3] == list(TITLES)[:3]
    assert (user.browser.title, user.texts("main img, main b, main i")) == ("Review", [])
    assert not user.browser.execute_script("return performance.getEntriesByType('resource')")

    user.press(f"ynyykuarx/wifi printer{ENTER}eWLAN Printer{ENTER}tdrin{ENTER}/toaster{ENTER}u")
    assert user.saved().names == [
        Decision(False, "Oily", ""),
        Decision(True, "Egg Tray", "<i>P</i>"),
        Decision(False, "保温杯", "<i>P</i>"),
        Decision(True, '=Mug, "big"', "<i>P</i>"),
        Decision(True, "WLAN Printer", "DRINK", "Wi-Fi Printer"),
    ]
    *command, saved = shlex.split(user.find("#command").text)
    assert command == ["tagpipe", "make", "ner", "DICT=my names.csv", f"OUT={user.file.parent}"]
    assert re.fullmatch(r"REVIEW=~/Downloads/review-[\d-]+\.csv", saved)


def test_rows_are_corrected_in_groups(user):
    user.open([], **WITH_ROWS)
    assert user.texts(".current mark") == ["Beer", "BEER", "Beer"]
    assert user.texts(".current .proposed") == ["1Beer90%", "3Drinks > Beers40%"]
    user.press("42")  # the second category, and the longer name, which the third row lacks
    assert user.texts(".current h2") == [GINGER.text]
    user.press(f"tDRINK{ENTER}j")
    user.press(f"e杯子{ENTER}e")
    for word in 3, 5:
        user.find(f"#picker-text button:nth-of-type({word})").click()
    user.press(f"{ENTER}00")
    corrected = user.saved()
    assert corrected.values(CATEGORY) == {
        **dict.fromkeys([ROOT.text, ROOT_2.text, GINGER.text], TREE[1]),
        CUP.text: TREE[3],
        CARD.text: "",
        f"'{CARD.text}": "",
    }
    assert [cell for cell in corrected.cells if cell.column == NAME] == [
        CorrectedCell(ROOT.text, NAME, "Root Beer", 7),
        CorrectedCell(ROOT_2.text, NAME, "ROOT BEER", 6),
        CorrectedCell(GINGER.text, NAME, "Beer", 13, "DRINK"),
        CorrectedCell(CUP.text, NAME, "保温杯", 2),
        CorrectedCell(CARD.text, NAME, ""),
    ]


def test_earlier_decisions_can_be_changed_and_undo_reaches_a_saved_one(user):
    gone = ReviewLine("yes", text="Old row", column=CATEGORY, value=TREE[2])
    user.open([], [gone], **WITH_ROWS)
    user.press("gy")
    first = user.save()
    assert review_of(first).values(NAME) == {ROOT.text: "Beer"}
    time.sleep(1)  # a file is named for its second
    user.press("z")
    assert user.texts(".current h2") == [ROOT.text]
    user.press(f"/old row{ENTER}{RIGHT}etea{ENTER}")
    assert review_of(merged([[gone], first, user.save()])).cells == [
        CorrectedCell("Old row", CATEGORY, "tea")
    ]


def test_given_cells_stay_and_a_doubted_one_can_be_settled(user):
    cells = [Cell("Okra", None), Cell("Tea", 0.1, "Mugs", is_doubted=True), Cell("", 0.3, "red")]
    row = SheetRow("Okra mug", 1, cells, 1.6, 1)
    like = SheetRow("Okra mug 2", 2, [cells[0], Cell("Tea", 0.5), cells[2]], 1.2, 2)
    sheet = Sheet(["brand", "kind", "colour"], [row, like], 70)
    user.open([], sheet=sheet, queue=[Group(row, [like])])
    assert "2 of 72 shown" in user.counts()
    assert "The list is cut: 70 rows" in user.counts()
    user.press("2y")
    assert "2 not saved" in user.counts()  # an unsure empty cell is not made "none"
    user.press("4")  # a colour, which like rows need not share
    assert [cell[:3] for cell in user.saved().cells] == [
        ("Okra mug", "kind", "Mugs"),
        ("Okra mug 2", "kind", "Mugs"),
        ("Okra mug", "colour", "red"),
    ]


def test_two_tabs_add_up_and_a_reload_goes_on_where_work_stopped(user):
    user.open()
    first = user.browser.current_window_handle
    user.browser.switch_to.new_window("tab")
    user.browser.get(user.file.as_uri())
    second = user.browser.current_window_handle
    user.browser.switch_to.window(first)
    user.press("y" * 20)
    user.browser.switch_to.window(second)
    user.press(f"/printer{ENTER}y")
    user.browser.close()
    user.browser.switch_to.window(first)
    user.browser.refresh()
    assert "21 accepted · 0 rejected" in user.counts()
    assert user.sees_current()
    user.press("n")
    assert [name.entry for name in user.saved().names if not name.keep] == [list(TITLES)[20]]


def test_starting_again_brings_back_only_what_was_never_saved(user):
    user.open()
    user.press("yy")
    user.save()
    user.browser.refresh()
    assert "2 accepted" in user.counts()
    user.open()  # decisions.csv was deleted
    assert "0 accepted" in user.counts()
    user.press("jjn")
    user.open()
    assert "0 accepted · 1 rejected" in user.counts()
    user.find("#restore").click()
    user.open(NAMES[3:], standing_lines(merged([user.save()])))
    assert user.counts().endswith("2 accepted · 1 rejected")
    assert not user.find("#left-over").is_displayed()


def test_search_puts_the_name_itself_first_and_says_if_the_list_is_cut(user, monkeypatch):
    user.open()
    user.press(f"/Kettle{ENTER}")
    assert user.texts("h2")[:2] == ["Kettle", "Tea Kettle 0"]
    user.press(f"/保温{ENTER}")
    assert user.texts("h2") == ["保温杯"]
    monkeypatch.setattr(review, "MOST_NAMES", 100)
    user.open()
    assert "100 of 155 shown" in user.counts()
    assert "The list is cut: 55 names" in user.counts()


def test_keys_and_clicks_act_on_what_has_the_focus(user):
    user.open()
    user.find("article:nth-child(2) button:last-child").click()
    user.press(f"{TAB}{TAB}y")
    user.find("#show").send_keys("n")
    user.find("#search").send_keys("y")
    user.press(ESCAPE)
    user.browser.refresh()
    user.actions().double_click(user.find("article:nth-child(4) .yes")).perform()
    user.find("article:nth-child(5) .yes").click()
    user.press(" ")
    assert [name[:2] for name in user.saved().names] == [(True, n) for n in list(TITLES)[2:5]]


def test_the_current_row_is_in_sight_in_a_narrow_window(user):
    user.open()
    user.browser.set_window_size(420, 700)
    user.press("j" * 45)
    for _ in range(8):
        user.press(UP)
        assert user.sees_current()
    user.browser.execute_script("document.querySelector('main').scrollTop = 1e6")
    user.press("n")  # which only brings it back
    assert user.sees_current()
    assert "0 rejected" in user.counts()


CONTRAST = """
    const channels = colour => colour.match(/[\\d.]+/g).map(Number);
    const linear = c => (c / 255 <= 0.04045 ? c / 255 / 12.92 : ((c / 255 + 0.055) / 1.055) ** 2.4);
    const light = ([r, g, b]) => 0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b);
    const behind = e => {
        const own = channels(getComputedStyle(e).backgroundColor);
        return own[3] === 0 ? behind(e.parentElement) : own;
    };
    return Math.min(...[...document.querySelectorAll("header *, main *")].map(e => {
        const both = [channels(getComputedStyle(e).color), behind(e)].map(c => light(c) + 0.05);
        return e.checkVisibility() ? Math.max(...both) / Math.min(...both) : 21;
    }));"""


def test_light_text_is_legible(user):
    user.open(**WITH_ROWS)
    for keys in "yn", "v4":
        user.press(keys)
        assert user.browser.execute_script(CONTRAST) >= 4.5


@pytest.mark.parametrize("name", BROWSERS)
def test_it_works_in_the_dark_and_without_storage(name, tmp_path):
    (downloads := tmp_path / "downloads").mkdir()
    with open_browser(name, downloads, blocks_storage=True, is_dark=True) as opened:
        user = Reviewer(opened, downloads, tmp_path)
        user.open(**WITH_ROWS)
        assert opened.execute_script("return matchMedia('(prefers-color-scheme: dark)').matches")
        assert user.find("#unkept").is_displayed()
        for keys in "yn", "v4":
            user.press(keys)
            assert opened.execute_script(CONTRAST) >= 4.5
        saved = user.saved()
        assert (len(saved.names), len(saved.cells)) == (2, 3)
