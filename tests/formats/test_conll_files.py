"""Column files as shared tasks and annotation tools write them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import output, run
from tagpipe.errors import DataError
from tagpipe.files.source import Reading, Source
from tagpipe.formats.sentences import read_columns, read_sentences
from tagpipe.tagging.templates import parse_templates

MUG = [[("steel", "O"), ("mug", "B-X")]]


def rows(text, layout=None, read=read_sentences, **reading):
    return [
        list(zip(*columns, strict=True))
        for block in read([Source(text.encode(), Reading(**reading))], layout)
        for columns in zip(*(block.strings(c) for c in range(block.width)), strict=True)
    ]


@pytest.mark.parametrize(
    "text",
    [
        "steel O\nmug B-X",
        "-DOCSTART- O\n\nsteel O\nmug B-X\n\n-DOCSTART- O\n\n",
        "-DOCSTART- -X- O\nsteel O\nmug B-X\n",
        "# id 0d88e010\tdomain=en\nsteel\tO\nmug\tB-X\n",
        "# made on Monday\n#\n\n# text = steel mug\nsteel O\nmug B-X\n",
        "#begin document (a); part 0\nsteel O\nmug B-X\n\n#end document\n",
        "O\tsteel\nB-X\tmug\n",
        "O steel\nB-X mug\n",
        "# sent_id = 1\n1\tsteel\tO\n2\tmug\tB-X\n",
        "0 steel O\n1 mug B-X\n",
        '{"tokens": ["steel", "mug"], "ner_tags": ["O", "B-X"]}',
    ],
)
@pytest.mark.parametrize("layout", [None, "conll"])
def test_each_layout_gives_the_word_and_its_label(text, layout):
    assert rows(text, layout) == MUG


def test_a_label_in_the_middle_goes_last_but_not_for_templates(caplog):
    text = "# text = a b c d\n1\tsteel\tO\t-\tann\n2\tmug\tB-X\t-\tann\n"
    assert rows(text) == [[("steel", "-", "ann", "O"), ("mug", "-", "ann", "B-X")]]
    assert rows(text, "conll", read_columns)[0][0] == ("1", "steel", "O", "-", "ann")
    assert "column 2 has the labels, but" in caplog.messages[-1]
    assert output("conll-convert", "--columns", "1,2", stdin=text) == "steel\tO\nmug\tB-X\n\n"


@pytest.mark.parametrize(
    "text",
    [
        "# # O\nb NN O\n",
        "#tag\tO\nb\tO\n",
        "1 CD B-X\n2 CD I-X\n",
        "I O\nO O\n",
        "a O NN\nb B-X NN\n",
    ],
)
def test_what_only_looks_odd_is_left_alone(text, caplog):
    assert rows(text, "conll") == [[tuple(line.split()) for line in text.splitlines()]]
    assert not caplog.messages


def test_a_hashtag_without_its_label_is_no_comment():
    with pytest.raises(DataError, match=":3: 1 column"):
        rows("a O\n\n#tag\n", "conll")


def test_spaces_as_words():
    text = "\u3000 \u3000 O\n东 n B-X\n山\u3000田 n O\n  w O\n\u3000\n好\u3000a\u3000O\n"
    assert rows(text, "conll") == [
        [("\u3000", "\u3000", "O"), ("东", "n", "B-X"), ("山\u3000田", "n", "O"), (" ", "w", "O")],
        [("好", "a", "O")],
    ]


def test_conllu_is_read_wherever_conll_is():
    lines = [
        "1-2 don't _ _ _ _ _ _ _ _",
        "1 do _ AUX VB _ 0 root _ NE=O",
        "2 n't _ X RB _ 1 x _ NE=B-X",
    ]
    text = "# text = don't\n" + "".join(line.replace(" ", "\t") + "\n" for line in lines)
    assert (
        rows(text) == rows(text, "conll") == [[("do", "AUX", "VB", "O"), ("n't", "X", "RB", "B-X")]]
    )


def test_conll_output_keeps_document_starts():
    text = "-DOCSTART- -X- O\na _ _ B-X\n\nb _ _ O\n-DOCSTART- -X- -X- O\n\nc _ _ O\n"
    written = output("conll-convert", "--scheme", "bioes", "--columns", "0,3", stdin=text)
    assert written == "-DOCSTART-\tO\n\na\tS-X\n\nb\tO\n\n-DOCSTART-\tO\n\nc\tO\n\n"
    assert output("conll-convert", "--to", "text", stdin=text) == "a\nb\nc\n"
    (block,) = read_sentences([Source(b"-DOCSTART- O\n\na O\n\n")])
    assert block.to_conll(["B-Y"], [0]) == b"-DOCSTART-\tO\tO\n\na\tO\tB-Y\n\n"


aside = st.sampled_from(["", "# text = a\n", "-DOCSTART- O\n\n", "-DOCSTART- O\n", "# id 1\n\n"])
words = st.lists(st.sampled_from(["a", "#", "#b", "北"]), min_size=1, max_size=3)


@given(st.lists(st.tuples(aside, words), min_size=1, max_size=4), st.integers(4, 60))
def test_asides_fall_anywhere_and_lines_keep_their_numbers(records, block_bytes):
    text = "".join(above + "".join(f"{w} O\n" for w in row) + "\n" for above, row in records)
    expected = [[(word, "O") for word in row] for _, row in records]
    assert rows(text, "conll", block_bytes=block_bytes) == expected
    with pytest.raises(DataError, match=f":{text.count(chr(10)) + 3}: 3 columns"):
        rows("a O\n\n" + text + "a b c\n", "conll", block_bytes=block_bytes)


def test_training_warns_of_labels_in_front(tmp_path):
    (tmp_path / "template").write_text("U0:%x[0,0]\n")
    result = run("crf-train", "-t", tmp_path / "template", "-o", "-", stdin="O\ta\nB-X\tb\n")
    assert "column 0 has the labels" in result.err


def test_wapitis_patterns():
    lines = ["*1:%X[ 0,0]", r'u:%t[0,0,"^\u\L"]/%m[0,0,".?.?$"]/%M[0,0,"\u*\d"]']
    templates = parse_templates(lines)
    (block,) = read_sentences([Source("AB12北 cd\n".encode())])
    assert [[templates.expand(block, token, n) for n in range(3)] for token in (0, 1)] == [
        ["U*1:ab12北", "B*1:ab12北", "Uu:true/2北/ab1"],
        ["U*1:cd", "B*1:cd", "Uu:false/cd/"],
    ]
    assert (parse_templates(templates.texts).keys(block) == templates.keys(block)).all()
