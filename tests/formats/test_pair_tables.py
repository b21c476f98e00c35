import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import output, run
from tagpipe.files.source import Source
from tagpipe.files.table_writers import write_workbook
from tagpipe.formats.pairs.tables import read_raw_pairs

WANTED = [("他来了，很好。", "He came, at last."), ("北京很大。", "Beijing is big.")]


def texts(data, languages=("zh", "en"), columns=()):
    source = Source(data.encode() if isinstance(data, str) else data)
    batches = read_raw_pairs(source, languages, columns)
    return [(one.text, other.text) for batch in batches for one, other in batch]


@pytest.mark.parametrize(
    "table",
    [
        "他来了，很好。\tHe came, at last.\n北京很大。\tBeijing is big.\n",
        "He came, at last. ||| 他来了，很好。\nBeijing is big. ||| 北京很大。\n",
        'Source,Target\n"He came,\nat last.",他来了，很好。\nBeijing is big.,北京很大。\n',
        "1;He came, at last.;他来了，很好。;ok\n2;Beijing is big.;北京很大。;ok\n",
        "Our memory\n\nid\tfr\ten_US\t中文\t备注\n"
        "1\tIl est enfin venu.\tHe came, at last.\t他来了，很好。\t这一句已经由客户审校过了\n"
        "2\tPékin est grand.\tBeijing is big.\t北京很大。\n",
    ],
)
def test_the_two_columns_are_found(table):
    assert texts(table) == WANTED


def test_a_workbook():
    write_workbook(book := io.BytesIO(), [["No.", "原文", "译文"], *((1, *row) for row in WANTED)])
    assert texts(book.getvalue(), ("en", "zh")) == [row[::-1] for row in WANTED]


def test_any_two_languages_keep_their_order_and_empty_rows():
    table = "a\tb\tc\nIt's tea.\t1\tEs té.\n\n\t2\tSí.\n"
    wanted = "Es té .\tIt 's tea .\n\t\nSí .\t\n"
    assert output("pairs-convert", "--columns", "c,a", stdin=table) == wanted
    assert texts(table[6:], ())[0] == ("It's tea.", "Es té.")
    assert texts(table[6:], (), ("3", "1"))[0] == ("Es té.", "It's tea.")


def test_faults():
    table = "zh,en\n好,Good\n是,Yes, it is\n"
    result = run("pairs-convert", stdin=table)
    assert result.out == "好\tGood\n"
    assert "<stdin>:3: 3 cells, but the table has 2 columns" in result.err
    run("pairs-convert", "--columns", "zh,de", stdin=table).fails('no column "de"')
    run("pairs-convert", "--langs", "zh,en", stdin="Tea\tTé\n").fails("cannot find zh and en")
    run("pairs-convert", stdin="id,中文\n1,好\n2,是\n").fails("cannot find two columns")
    run("pairs-convert", "--langs", "zh").fails("two names", status=2)


@given(st.lists(st.tuples(st.text('茶，", ;\n'), st.text('ab,;" \n')), max_size=5))
def test_any_cells_of_a_csv_file_come_back(rows):
    rows = [*WANTED * 5, *rows]
    csv.writer(table := io.StringIO()).writerows([("Chinese", "English"), *rows])
    assert texts(table.getvalue()) == [tuple(" ".join(c.split()) for c in row) for row in rows]
