import csv
import io

from hypothesis import given
from hypothesis import strategies as st

from tagpipe.files.table_writers import csv_lines

CELLS = st.text(st.sampled_from('a ,;"\n\r\t杯'), max_size=4)


@given(st.lists(st.lists(CELLS, max_size=3), max_size=3), st.sampled_from(",;\t"))
def test_the_bytes_are_those_of_the_csv_module(rows, delimiter):
    expected = io.StringIO()
    csv.writer(expected, delimiter=delimiter, lineterminator="\r\n").writerows(rows)
    assert csv_lines(rows, delimiter) == expected.getvalue()
