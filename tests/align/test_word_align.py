"""word-align, and the aligner in any two languages."""

import random

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import tagpipe
from support import MODELS, SAMPLES, output, run
from tagpipe.errors import DataError
from tagpipe.files.source import Source
from tagpipe.formats.pairs.stream import Fault, parse_links, parse_row, tokens
from tagpipe.formats.pairs.tokens import PairReader
from tagpipe.neural.encoder import Encoder
from tagpipe.text.strings import to_strings

TEXT = (SAMPLES / "align" / "pairs.tsv").read_text()
PAIRS = [line.split("\t") for line in TEXT.splitlines()]
ENCODER = "sentence-transformers/all-MiniLM-L6-v2"
ALPHABETS = {
    "latin": "abdefgiklmnoprstu",
    "cyrillic": "бвгджзклмнпрстаеиоу",
    "arabic": "ابتجدرسشعفقكلمنهوي",
    "japanese": "山川日本語学校あいうかきくアイウカキ",
    "korean": "가나다라마바사아자차한국어",
    "chinese": "甲乙丙丁戊己庚辛壬癸子丑寅卯",
}


@pytest.fixture(scope="module")
def links():
    return output("word-align", stdin=TEXT)


def parsed(text):
    return [parse_links(line) for line in text.split("\n")[:-1]]


def lines_of(pairs, between="\t"):
    return "".join(between.join(pair) + "\n" for pair in pairs)


def test_its_links_are_those_of_its_model_and_of_align_train(links, tmp_path):
    saved, trained = tmp_path / "saved", tmp_path / "trained"
    assert output("word-align", "--save-model", saved, stdin=TEXT) == links
    output("align-train", "-o", trained, stdin=TEXT)
    for model in saved, trained:
        decoded = output("align-decode", "-m", model, stdin=TEXT).splitlines()
        assert [line.split("\t")[2] for line in decoded] == links.splitlines()
    gold = SAMPLES / "align" / "gold.align"
    assert float(output("align-eval", "--gold", gold, stdin=links).split()[-1]) < 10


def test_every_form_of_input_and_either_order(links, tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    first.write_text("".join(pair[0].replace(" ", "\t", 1) + "\n" for pair in PAIRS))
    second.write_text("".join(pair[1] + "\n" for pair in PAIRS))
    assert output("word-align", stdin=lines_of(PAIRS, " ||| ")) == links
    assert output("word-align", stdin=lines_of(PAIRS, " ||| ").replace(" ", "\t", 1)) == links
    assert output("word-align", "-s", first, "-t", second) == links
    mirrored = [sorted((j, i) for i, j in found) for found in parsed(links)]
    assert parsed(output("word-align", "-s", second, "-t", first)) == mirrored
    second.write_text("one line\n")
    for sides in (first, second), (second, first):
        run("word-align", "-s", sides[0], "-t", sides[1]).fails("first:2", "second ends after 1")


def test_the_command_line_of_fast_align(tmp_path):
    corpus, written = tmp_path / "corpus", tmp_path / "written"
    corpus.write_text(lines_of((pair[::-1] for pair in PAIRS), " ||| "))
    for flags, sym, side in (("-d", "-o", "-v"), "forward", 1), (("-dovr", "-I", 5), "reverse", 0):
        found = output("word-align", "-i", corpus, *flags)
        assert found == output("word-align", "--sym", sym, corpus)
        assert all(len({link[side] for link in one}) == len(one) > 0 for one in parsed(found))
    output("word-align", "-i", corpus, "-r", "-o", written, "-o")
    assert written.read_text() == found
    run("word-align", "-i", corpus, "-p", written).fails("--save-model", status=2)
    run("word-align", "-i", corpus, corpus).fails("in one way", status=2)
    run("word-align", "-s", corpus).fails("-s and -t", status=2)


def test_pairs_without_links_keep_their_lines(links, tmp_path):
    text = "\n" + TEXT.replace("\n", "\n他\t\n", 1) + "的 " * 600 + "\ta\n"
    result = run("word-align", "--scores", tmp_path / "scores", stdin=text)
    result.fails("<stdin>:35: 600 tokens", status=0)
    assert result.out == "\n" + links.replace("\n", "\n\n", 1) + "\n"
    scores = list(map(float, (tmp_path / "scores").read_text().split()))
    assert [n for n, score in enumerate(scores) if not score] == [0, 2, 34]


def test_a_wide_space_keeps_its_position():
    text = TEXT.replace(" ", " \u3000 ", 1)  # 总统 U+3000 访问 了 法国 。
    assert set(parsed(output("word-align", stdin=text))[0]) >= {(0, 1), (2, 2), (4, 3), (5, 4)}
    kept = output("align-decode", "-m", MODELS / "align.model", "--ascii-spaces", stdin=text)
    assert kept.startswith(text.split("\t")[0])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (TEXT + "OK\t好的\n", "<stdin>:33: the sides of this pair look swapped"),
        (lines_of((zh.replace(" ", ""), en) for zh, en in PAIRS), "first side is not segmented"),
        (lines_of((en, zh.replace(" ", "")) for zh, en in PAIRS), "second side is not segmented"),
    ],
    ids=["swapped", "first", "second"],
)
def test_doubtful_input_is_a_warning(text, warning):
    run("word-align", stdin=text).fails(warning, status=0)


@pytest.mark.parametrize(
    "scripts",
    [("latin", "cyrillic"), ("arabic", "latin"), ("latin", "japanese"), ("korean", "chinese")],
)
def test_any_two_scripts(scripts):
    """Made-up languages, of which the second swaps each sentence's last two words."""
    chance = random.Random(1)
    words = [
        ["".join(chance.choices(ALPHABETS[script], k=size)) for _ in range(40)]
        for script in scripts
        for size in [6 if script in ("latin", "cyrillic", "arabic") else 3]
    ]
    meanings = [chance.sample(range(40), chance.randint(3, 6)) for _ in range(150)]
    pairs = [
        ([words[0][n] for n in said], [words[1][n] for n in (*said[:-2], said[-1], said[-2])])
        for said in meanings
    ]
    aligner = tagpipe.Aligner.train(pairs)
    right = [
        [*((n, n) for n in range(size - 2)), (size - 2, size - 1), (size - 1, size - 2)]
        for size in map(len, meanings)
    ]
    assert aligner.align(pairs) == right
    assert aligner.align([pair[::-1] for pair in pairs]) == right


def test_like_spelling_links_words_that_are_seen_once():
    pairs = [("Picasso met Stravinsky in Barcelona", "Стравинского в Барселоне встретил Пикассо")]
    assert set(tagpipe.Aligner.train(pairs).align(pairs)[0]) >= {(0, 4), (2, 0), (4, 2)}


def test_probabilities_and_scores(links, tmp_path):
    model, scores = tmp_path / "model", tmp_path / "scores"
    items = output("word-align", "--probabilities", "--save-model", model, stdin=TEXT).split()
    assert [item.split(":")[0] for item in items] == links.split()
    assert all(0.42 <= float(item.split(":")[1]) <= 1 for item in items)
    zh, en = PAIRS[0]
    pairs = [(zh, en), (zh, PAIRS[9][1]), (zh, " ".join(en.split()[:2]))]
    flags = "--probabilities", "--scores", scores
    rows = output("align-decode", "-m", model, *flags, stdin=lines_of(pairs)).splitlines()
    assert rows[0].split("\t")[5].split() == items[: len(parsed(links)[0])]
    good, shuffled, cut_off = map(float, scores.read_text().split())
    assert good > 1.5 * max(shuffled, cut_off)
    found = tagpipe.Aligner.load(model).score(pairs)[0]
    assert (found.links, found.score) == (parsed(links)[0], pytest.approx(good, abs=1e-4))
    assert f"{found.probabilities[0]:.2f}" == items[0].split(":")[1]


def test_a_translation_memory_is_read():
    units = "".join(
        f'<tu><tuv xml:lang="en"><seg>{en}</seg></tuv><tuv xml:lang="de"><seg>{de}</seg></tuv></tu>'
        for en, de in [("Anna sings.", "Anna singt."), ("Peter drinks.", "Peter trinkt.")]
    )
    memory = f'<tmx version="1.4"><header srclang="en"/><body>{units}</body></tmx>'
    assert output("word-align", stdin=memory) == "0-0 1-1 2-2\n" * 2


PIECES = ["你", "a", " ", " ", "\u3000", "\t", " ||| ", "|||", "0-0", "\xa0", "\x1c", "\n"]


@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join), st.booleans())
def test_the_fast_reader_reads_what_the_shared_one_does(text, ascii_spaces):
    assume("\t" not in text or text.count(" ||| ") < 3)  # or else its tabs are stray ones
    blocks = PairReader(500, ascii_spaces).tokens([Source(f"{text}\n".encode())])
    try:
        rows = [parse_row(line, ascii_spaces) for line in text.split("\n")]
    except Fault:
        with pytest.raises(DataError):
            list(blocks)
        return
    ((cells, sizes),) = blocks
    assert sizes.tolist() == [[len(tokens(side)) for side in row[:2]] for row in rows]
    assert to_strings(cells) == [word for row in rows for side in row[:2] for word in tokens(side)]


@pytest.mark.neural
def test_an_encoder_links_words_that_the_corpus_never_showed(tmp_path):
    """The encoder knows only English, so the second language is English in other words."""
    import torch

    torch.set_num_threads(1)  # a pool of threads would not survive a fork
    Encoder.load(ENCODER).words([["once"]])  # so that the forked tools find it imported
    odd = (
        "a physician bought the automobile yesterday",
        "yesterday the car was purchased by a doctor",
    )
    pairs = [odd, ("", "nothing"), ("\u200b hello", "hi \u200b"), ("very " * 450, "most " * 300)]
    text, model, wanted = lines_of(pairs), tmp_path / "model", {(1, 7), (2, 4), (4, 2)}
    assert not wanted <= set(parsed(output("word-align", stdin=text))[0])
    found = output("word-align", "--encoder", ENCODER, "--save-model", model, stdin=text)
    assert wanted <= set(parsed(found)[0])
    assert parsed(found)[1] == []
    flags = "-m", MODELS / "align.model", "--encoder", ENCODER
    line = output("align-decode", *flags, stdin=lines_of([odd]))
    assert wanted <= set(parse_links(line.split("\t")[2].strip()))
    assert tagpipe.Aligner.load(model).align([odd]) == parsed(found)[:1]  # it names the encoder
    assert wanted <= set(tagpipe.Aligner.train([odd], encoder=ENCODER).align([odd])[0])
