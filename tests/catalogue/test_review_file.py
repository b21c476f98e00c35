"""The review file: reading it, and adding one to another."""

import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tagpipe.catalogue.corrections import CorrectedRow, Corrections, corrected_rows
from tagpipe.catalogue.review_examples import example_lines
from tagpipe.catalogue.review_file import (
    CATEGORY,
    NAME,
    CorrectedCell,
    Decision,
    ReviewLine,
    lines_csv,
    merged,
    read_lines,
    read_review,
    review_of,
)
from tagpipe.entities.comparison import Comparison
from tagpipe.errors import DataError
from tagpipe.files.source import Source

CELLS = "keep,text,column,value,proposed,like_rows\n"
TAGGED = "text,entity,entity_start,entity_end,entity_entry,entity_type\n"


@pytest.fixture
def sources(tmp_path):
    def write(*texts):
        paths = [tmp_path / f"{number}.csv" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, "utf-8")
        return [*map(Source, paths)]

    return write


def test_a_released_review_and_decisions_file_open(sources):
    header = "\ufeffkeep,entry,type,score,count,nearest_entry,example\n"
    review = header + "✓,'=Mug,P,1,2,cup,a\n,Hat,P,1,2,,b\n"
    assert read_review(sources(review, "keep,entry,type\nno,保温杯,P\n")).names == [
        Decision(True, "=Mug", "P"),
        Decision(False, "保温杯", "P"),
    ]


def test_the_last_decision_stands_among_names_that_match(sources):
    files = sources("keep,entry\nyes,Egg Tray\nyes,Mug\n", "keep,entry\nno,egg trays\nundo,Mugs\n")
    assert read_review(files).names == [Decision(False, "egg trays", "")]
    exact = read_review(files, Comparison()).names
    assert [name.entry for name in exact] == ["Egg Tray", "Mug", "egg trays"]


def test_spellings_share_an_entry_until_it_is_rejected(sources):
    spelt = "keep,entry,proposed\nyes,Kettle,Ketle\nyes,Kettle,Kettel\nyes,Mug,Mug\n"
    assert [name.proposed for name in read_review(sources(spelt)).names] == ["Ketle", "Kettel", ""]
    names = read_review(sources(spelt, "keep,entry\nno,kettles\n")).names
    assert [name.entry for name in names] == ["Mug", "kettles"]


def test_a_line_that_repeats_an_earlier_decision_replaces_nothing(sources):
    old_page = "keep,entry,earlier\nyes,Mug,yes\nyes,Hat,yes\nyes,Cup,yes\n"
    names = read_review(sources("keep,entry\nno,Mug\nundo,Hat\n", old_page)).names
    assert [name[:2] for name in names] == [(False, "Mug"), (True, "Cup")]


def test_notes_outlive_changes_and_need_no_decision(sources):
    files = sources(
        "keep,entry,Note\nyes,Mug,asked Ann\n,Hat,ask Bob\n,,a loose thought\n,Cup,\n",
        "keep,entry,Note,score\nno,Mug,Ann was wrong,3\n",
    )
    assert [(n.keep, n.entry, n.notes) for n in merged(map(read_lines, files))] == [
        ("", "Hat", {"Note": "ask Bob"}),
        ("", "", {"Note": "a loose thought"}),
        ("no", "Mug", {"Note": "asked Ann; Ann was wrong"}),
    ]


def test_a_queue_takes_a_yes_a_value_or_none(sources, caplog):
    lines = 'yes,a,c,,X,"b\nc"\n,d,c,Y,X,\nnone,e,c,,X,\n,f,c,None,X,\nyes,g,c,None,X,\n'
    review = read_review(sources(CELLS + lines + ",h,c,,X,i\nno,j,c,,X,\nno,k,c,Z,X,\n"))
    answers = {"a": "X", "b": "X", "c": "X", "d": "Y", "e": "", "f": "", "g": "None", "k": "Z"}
    assert review.values("C") == answers
    assert '"no" does not say what is right' in caplog.text


def test_names_are_located_and_those_of_one_file_stand_together(sources, caplog):
    first = CELLS + ",Flu and gout,entity,flu,,Fever\n,Flu and gout,entity,gout,,\n"
    rows = corrected_rows(read_review(sources(first)))
    assert [row.name for row in rows] == ["Flu", "gout"]
    assert '"flu" is not in the text "Fever"' in caplog.text
    later = read_review(sources(first, CELLS + "none,Flu and gout,entity,,,\n"))
    assert corrected_rows(later) == [CorrectedRow("Flu and gout", 0, 0)]


def test_a_decision_reaches_a_text_that_the_users_table_guards(sources):
    review = read_review(sources(CELLS + ",'-20% Mug,entity,Mug,,\n,'-20% Mug,c,X,,\n"))
    assert review.values("c") == {"-20% Mug": "X", "'-20% Mug": "X"}
    assert [row[:2] for row in corrected_rows(review)] == [("-20% Mug", 5), ("'-20% Mug", 6)]


def test_what_cannot_be_used_is_said(sources, caplog):
    with pytest.raises(DataError, match=r'0\.csv:2: "perhaps" under keep'):
        read_review(sources("keep,entry\nperhaps,Mug\n"))
    with pytest.raises(DataError, match='no column "entry"'):
        read_review(sources("keep,name\nyes,Mug\n"))
    assert read_review(sources("keep,entry,proposed\n,Kettle,Ketle\nyes,,\n")) == ([], [])
    for warning in "the entry was changed", "decides nothing", "it has no decisions":
        assert warning in caplog.text


def checked(source, tagged=None):
    return review_of(merged([example_lines(source, None, tagged)])).cells


def test_an_example_keeps_its_type_and_category(sources):
    (examples,) = sources(TAGGED + "Root Beer,Beer,5,9,Soda,DRINK\nGift card,,,,,\n")
    assert checked(examples) == [
        CorrectedCell("Root Beer", NAME, "Beer", 5, "DRINK"),
        CorrectedCell("Root Beer", CATEGORY, "Soda"),
        CorrectedCell("Gift card", NAME, ""),
    ]


def test_the_old_category_beside_a_corrected_name_is_no_decision(sources, caplog):
    tagged, stale, changed, emptied = sources(
        *(
            f"{TAGGED}Root Beer,{cells}\n"
            for cells in (
                "Beer,5,9,Beers,A",
                "Root Beer,5,9,Beers,A",
                "Root Beer,5,9,Soda,B",
                "Beer,5,9,,A",
            )
        )
    )
    assert checked(stale, tagged) == [CorrectedCell("Root Beer", NAME, "Root Beer")]
    assert [(c.value, c.type) for c in checked(changed, tagged)] == [
        ("Root Beer", "B"),
        ("Soda", ""),
    ]
    assert checked(emptied, tagged)[1] == CorrectedCell("Root Beer", CATEGORY, "")
    assert not caplog.text
    assert checked(changed) == checked(stale, tagged)
    assert "taken to be the old name's" in caplog.text


def test_a_model_keeps_types_and_categories():
    given_rows = [CorrectedRow("Root\nBeer 杯", 5, 9, "DRINK")]
    kept = Corrections.from_model(Corrections.of(given_rows, {"Card": ""}).to_model())
    assert [kept.type_of("Root\nBeer 杯", *span) for span in ((0, 9), (0, 4))] == ["DRINK", ""]
    assert kept.categories == {"Card": ""}


TEXTS = st.text('a杯 ,;"=-\n\t', min_size=1, max_size=8).filter(str.strip)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.dictionaries(TEXTS, TEXTS.map(str.strip), min_size=1, max_size=4))
def test_any_text_and_value_survive_the_file(tmp_path_factory, values):
    lines = [ReviewLine("yes", text=t, column="c", value=v) for t, v in values.items()]
    path = tmp_path_factory.mktemp("lines") / "decisions.csv"
    path.write_bytes(lines_csv(lines).encode())
    assert read_lines(Source(path)) == lines
    with path.open(encoding="utf-8", newline="") as file:
        assert not [cell for row in csv.reader(file) for cell in row if cell.startswith("=")]
