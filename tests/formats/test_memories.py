import gzip
import logging
from xml.sax.saxutils import escape

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagpipe.errors import DataError
from tagpipe.files.source import Reading, Source
from tagpipe.formats.pairs.memories import blocks_of_pairs, choose_pairs
from tagpipe.formats.pairs.memory_units import read_units


def tmx(*units, head='<?xml version="1.0"?>\n', srclang="en"):
    body = "".join(
        "<tu>"
        + "".join(f'<tuv xml:lang="{tag}"><seg>{text}</seg></tuv>' for tag, text in unit.items())
        + "</tu>\n"
        for unit in units
    )
    return f'{head}<tmx version="1.4"><header srclang="{srclang}"/><body>\n{body}</body></tmx>\n'


def texts(document, languages=(), **reading):
    data = document.encode() if isinstance(document, str) else document
    source = Source(data, Reading(**reading))
    with source.open() as stream:
        chunks = choose_pairs(source.name, read_units(source, stream), languages)
        return [(one.text, other.text) for pairs in chunks for one, other in pairs]


TEA = {"en": "I love tea.", "zh-CN": "我喜欢北京。"}
TEA_TEXTS = [tuple(TEA.values())]


def test_a_memory_becomes_tokenised_lines_and_other_text_passes():
    def lines(data):
        return [line for block in blocks_of_pairs(Source(data)) for line in block.lines()]

    memory = tmx({"zh-CN": "你好", "EN-us": "Hello"}, {"en": "Alone"}, TEA).encode()
    assert lines(memory) == ["Hello\t你好", "Alone\t", "I love tea .\t我 喜欢 北京 。"]
    assert lines(gzip.compress(memory)) == lines(memory)
    assert lines("<b> 好\t<b> good\n".encode()) == ["<b> 好\t<b> good"]


def test_inline_tags_lose_their_markup_and_keep_their_text():
    english = (
        '<bpt i="1">&lt;a title="<sub>Tip</sub>"&gt;</bpt>Sa<hi>v</hi>e<ept i="1">&lt;/a&gt;</ept>'
        "<ph>&lt;br/&gt;</ph>AT&amp;T\n\t<![CDATA[<now>]]>&nbsp;&#x1E;\x0b!"
    )
    assert texts(tmx({"en": english, "zh": "存"})) == [("Save AT&T <now> !", "存")]


def test_xliff_1_is_read_by_sentence_and_without_suggestions():
    document = """<xliff version="1.2" xmlns="urn:oasis:names:tc:xliff:document:1.2">
    <file source-language="en" target-language="zh-TW"><body><group>
    <trans-unit id="1"><source>A <g id="1">cat</g><x id="2"/>sat</source><target>貓</target>
      <note>no</note><alt-trans><source>Dog</source><target>狗</target></alt-trans></trans-unit>
    <trans-unit id="2"><source>One. Two.</source>
      <seg-source><mrk mtype="seg" mid="1">One.</mrk> <mrk mtype="seg" mid="2">Two.</mrk>
      </seg-source><target><mrk mtype="seg" mid="2">二<mrk mtype="x-sdl-deleted">三</mrk></mrk>
      <mrk mtype="seg" mid="1">一</mrk></target></trans-unit>
    <trans-unit id="3"><source>New</source><target state="new">New</target></trans-unit>
    </group></body></file>
    <file source-language="zh-TW"><body>
    <trans-unit id="1"><source>茶</source><target>Tea</target></trans-unit></body></file></xliff>"""
    wanted = [("A cat sat", "貓"), ("One.", "一"), ("Two.", "二"), ("New", ""), ("Tea", "茶")]
    assert texts(document) == wanted


def test_xliff_2():
    document = """<x:xliff xmlns:x="urn:oasis:names:tc:xliff:document:2.0" version="2.0"
    srcLang="en" trgLang="zh"><x:file id="f"><x:unit id="1">
    <mtc:matches><mtc:match><x:source>Dog</x:source><x:target>狗</x:target></mtc:match></mtc:matches>
    <x:originalData><x:data id="d">&lt;b&gt;</x:data></x:originalData>
    <x:segment><x:source><x:pc id="1">Red</x:pc><x:cp hex="0001"/>t<x:sc id="2"/>ea</x:source>
    <x:target>红<x:mrk id="m">茶</x:mrk></x:target></x:segment>
    <x:ignorable><x:source> </x:source></x:ignorable>
    <x:segment><x:source>Yes</x:source><x:target>是</x:target></x:segment>
    </x:unit></x:file></x:xliff>"""
    assert texts(document, ("zh", "en")) == [("红茶", "Red tea"), ("是", "Yes")]


@pytest.mark.parametrize(
    ("declared", "real"),
    [("UTF-16", "utf-16"), ("UTF-16", "utf-16-be"), ("UTF-16", "utf-8"), ("GB2312", "gbk"),
     ("GB2312", "utf-8"), ("UTF-8", "utf-8-sig")],
)  # fmt: skip
def test_encodings(declared, real):
    document = tmx(TEA, head=f'<?xml version="1.0" encoding="{declared}"?>')
    assert texts(document.encode(real)) == TEA_TEXTS


def test_languages(caplog):
    memory = tmx({"fr": "Thé", "zh-TW": "茶葉", "en": "Tea", "zh-CN": "茶叶"})
    assert texts(memory, ("zh_CN", "zh-TW")) == [("茶叶", "茶葉")]
    assert texts(memory, ("zh", "en")) == [("茶葉", "Tea")]
    with caplog.at_level(logging.WARNING, "tagpipe"):
        assert texts(memory) == [("Tea", "Thé")]
    assert "read en and fr out of en, fr, zh-cn, zh-tw" in caplog.text
    with pytest.raises(DataError, match="no unit has both de and en; the memory holds en, fr"):
        texts(memory, ("de", "en"))


def test_no_entity_is_expanded_and_no_other_file_is_read(tmp_path):
    other = tmp_path / "other.dtd"
    other.write_text('<!ENTITY name "text">')
    for declaration in '"text"', f'SYSTEM "{other}"':
        head = f"<!DOCTYPE tmx [<!ENTITY name {declaration}>]>"
        with pytest.raises(DataError, match='1: the entity "name" is never expanded'):
            texts(tmx({"en": "&name;", "zh": "名"}, head=head))
    head = f'<!DOCTYPE tmx SYSTEM "{other}">'
    assert texts(tmx(TEA, head=head)) == TEA_TEXTS
    with pytest.raises(DataError, match='2: the entity "name" is never expanded'):
        texts(tmx({"en": "&name;", "zh": "名"}, head=head))


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (tmx(TEA, TEA)[:-30], "4: the XML is cut off"),
        (tmx(TEA, {"en": "a & b"}), "4: bad XML at column"),
    ],
)
def test_the_units_before_a_fault_come_first(document, message):
    blocks = blocks_of_pairs(Source(document.encode()))
    assert len(next(blocks).lines()) == 1
    with pytest.raises(DataError, match=message):
        next(blocks)


def test_other_faults():
    with pytest.raises(DataError, match='root is "martif"'):
        texts('<?xml version="1.0"?><martif/>')
    with pytest.raises(DataError, match="3: not valid UTF-8"):
        texts(tmx(TEA).encode("gbk"))
    with pytest.raises(DataError, match="a segment of over 5 bytes"):
        texts(tmx(TEA), max_line_bytes=5)


words = st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=8)


@given(st.lists(st.tuples(words, words), min_size=1, max_size=5), st.integers(1, 50))
def test_any_text_comes_back_whatever_the_size_of_a_chunk(pairs, size):
    units = [{"en": escape(one) + "&#11;", "zh": escape(other)} for one, other in pairs]
    assert texts(tmx(*units, head=f"<!--{' ' * 4096}-->"), block_bytes=size) == pairs
