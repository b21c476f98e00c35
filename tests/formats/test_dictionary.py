import csv
import io
import logging

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagpipe.errors import DataError
from tagpipe.files.source import Source
from tagpipe.files.table_writers import write_workbook
from tagpipe.formats.dictionary import read_entries
from tagpipe.formats.dictionary_columns import ChosenColumns
from tagpipe.text.strings import to_strings

MINED = 'Egg Tray\tP\t1.4918\t7\tEgg Tray, 12" wide\n'


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def rows(name, data, **columns):
        path = tmp_path_factory.mktemp("lists") / name
        path.write_bytes(data if isinstance(data, bytes) else data.encode())
        blocks = read_entries(Source(path), ChosenColumns(**columns))
        found = [row for block in blocks for row in zip(*map(to_strings, block), strict=True)]
        return " ".join("|".join(row).rstrip("|") for row in found if row[0])

    return rows


@pytest.mark.parametrize(
    ("name", "data", "expected"),
    [
        ("a.csv", ",name\n0,mug\n1,cup\n", "mug||0 cup||1"),
        ("a.csv", ",0\n0,mug\n1,cup\n", "mug||0 cup||1"),
        ("a.csv", "id,title,product_type\n1,mug,K\n2,cup,K\n", "mug|K|1 cup|K|2"),
        ("a.csv", "sku,Artikel,count\nA1,mug,3\nA2,cup,3\n", "mug||A1 cup||A2"),
        ("a.csv", "name,type\nmug,1\ncup,2\n", "mug cup"),
        ("a.csv", "count,word\n30,mug\n20,cup\n", "mug cup"),
        ("a.csv", ",Details,,Stock\nid,name,type,count\nk1,mug,K,3\n", "mug|K|k1"),
        ("a.txt", "1,mug\n2,cup\n", "mug||1 cup||2"),
        ("a.tsv", "7\tmug\tK\n9\tcup\tK\n", "mug|K|7 cup|K|9"),
        ("a.tsv", "ap-1\tmug\tK\nap-2\tcup\tK\n", "mug|K|ap-1 cup|K|ap-2"),
        ("a.tsv", "B12\tVITAMIN\nD3\tVITAMIN\n", "B12|VITAMIN D3|VITAMIN"),
        ("a.txt", "保温杯\t9120\n茶壶\t455\n", "保温杯 茶壶"),
        ("a.txt", "mug\t12\tK\ncup\t3\tK\n", "mug|K cup|K"),
        (
            "a.txt",
            "Product\tmug\nProduct\tcup\nBrand\tAlda\n",
            "mug|Product cup|Product Alda|Brand",
        ),
        ("a.txt", "tool\tsaw\ntool\tawl\ntool\tfile\n", "saw|tool awl|tool file|tool"),
        ("a.tsv", "apple\tBRAND\napple\tFRUIT\n", "apple|BRAND apple|FRUIT"),
        ("a.txt", "保温杯 20 n\n茶壶 5\n水杯\n", "保温杯 茶壶 水杯"),
        ("a.txt", "维生素 c\n保温杯\n", "维生素 c 保温杯"),
        ("a.txt", "iPhone 12\nPixel 7\n", "iPhone 12 Pixel 7"),
        ("a.txt", "501\n737\n", "501 737"),
        (
            "a.jsonl",
            '{"label":"B","pattern":"Alda","id":"x"}\n'
            '{"label":"P","pattern":[{"LOWER":"tea"},{"LOWER":"pot"}]}\n'
            '{"label":"P","pattern":[{"IS_DIGIT":true}]}\n',
            "Alda|B|x tea pot|P",
        ),
        ("a.json", '[\n"mug",\n"cup"\n]', "mug cup"),
        ("a.txt", "# Version 1\n3 - Home\n4 - Home > Mugs\n", "Home|Home|3 Home > Mugs|Home|4"),
        ("a.txt", "gid://a/b-1   : Home > Mugs\n", "Home > Mugs|Home|gid://a/b-1"),
        ("a.csv", "name,type\nmug,K\n" + MINED * 3, "mug|K" + " Egg Tray|P" * 3),
        ("a.csv", "mug,K\ncup,K\npot\tP\n", "mug|K cup|K pot|P"),
        ("a.csv", "name\nmug\n" + MINED, "mug Egg Tray|P"),
        ("a.tsv", "1\tmug\tK\n2\tcup\tK\n" + MINED, "mug|K|1 cup|K|2 Egg Tray|P"),
        ("a.tsv", MINED, "Egg Tray|P"),
        ("a.tsv", "'+size " + MINED, "+size Egg Tray|P"),
    ],
)
def test_a_list_as_people_keep_it(read, name, data, expected):
    assert read(name, data) == expected


def test_a_workbook_and_its_notice(read, caplog):
    stream = io.BytesIO()
    write_workbook(stream, [["Our list"], ["ID", "Category", "Name"], [4, "K", "保温杯"]])
    with caplog.at_level(logging.INFO, "tagpipe"):
        assert read("a.xlsx", stream.getvalue()) == "保温杯|K|4"
    (notice,) = caplog.messages
    assert notice.endswith('entries from "Name", types from "Category", ids from "ID"')


def test_flags_name_the_columns(read):
    table = "de,en,Art\nTasse,cup,K\nTopf,pot,K\n"
    assert read("a.txt", table, entry="en", type="Art", id="de") == "cup|K|Tasse pot|K|Topf"
    assert read("a.tsv", "501\tM\n737\tM\n", entry="1") == "501|M 737|M"
    with pytest.raises(DataError, match='no column "fr"'):
        read("a.csv", table, entry="fr")


@pytest.mark.parametrize("data", ["1\t5\n2\t7\n", "501\tM\n737\tM\n"])
def test_numbers_are_not_taken_for_entries(read, data):
    with pytest.raises(DataError, match="--entry-column"):
        read("a.tsv", data)


@given(
    st.lists(
        st.from_regex('[a-z杯]([a-z ,;"]{0,6}[a-z])?', fullmatch=True), min_size=1, max_size=5
    ),
    st.permutations(range(4)),
)
def test_columns_may_stand_in_any_order(read, names, order):
    rows = [["name", "type", "id", "count"], *([n, "K", i + 1, 9] for i, n in enumerate(names))]
    text = io.StringIO()
    csv.writer(text).writerows([row[place] for place in order] for row in rows)
    assert read("a.csv", text.getvalue()) == " ".join(f"{n}|K|{i + 1}" for i, n in enumerate(names))
