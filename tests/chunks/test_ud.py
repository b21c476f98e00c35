import tarfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import SAMPLES, output, run
from tagpipe.chunks.ud import UdChunker
from tagpipe.chunks.verbs import read_verb_patterns
from tagpipe.errors import DataError
from tagpipe.formats.labelled.conllu import UdSentence

TREES = SAMPLES / "chunks" / "trees.conllu"
PATTERNS = read_verb_patterns()


def shown(text):
    """Each sentence on a line: word, then the refined tag where it differs, then the label."""
    sentences = ([line.split("\t") for line in s.split("\n")] for s in text.strip().split("\n\n"))
    return [
        " ".join(w + f"/{tag}" * (tag != penn) + f":{x}" * (x != "O") for w, penn, tag, x in rows)
        for rows in sentences
    ]


def conllu(text):
    """From `word UPOS XPOS head relation | ...`."""
    rows = enumerate(map(str.split, text.split("|")), 1)
    return "".join(f"{n}\t{w}\t_\t{u}\t{x}\t_\t{h}\t{r}\t_\t_\n" for n, (w, u, x, h, r) in rows)


def test_the_rules():
    assert shown(output("ud-chunks", TREES)) == [
        "We:B-S informed the:B-C1 buyer:I-C1 of/RP the:B-C2 delay:I-C2 on/INP:B-D Monday:I-D .",
        "They:B-S placed an:B-PR order:I-PR for/INP:I-PR ten:B-C machines:I-C .",
        "It/IT:B-S is hard for/FOR us:B-S to pay if/INC prices:B-S rise .",
        "The:B-S cases:I-S were checked by/BY our:B-C agent:I-C .",
        "We:B-S received a:B-C report:I-C today:B-D about/INP:B-CR the:I-CR damage:I-CR .",
        "This:B-S is our:B-C final:I-C offer:I-C .",
    ]


def test_four_complements_and_a_clause_inside_a_phrase():
    many = "move VERB VB 0 root | it PRON PRP 1 obj | from ADP IN 4 case | A NOUN NN 1 obl |"
    many += "to ADP TO 6 case | B NOUN NN 1 obl | onto ADP IN 8 case | C NOUN NN 1 obl"
    relative = "men NOUN NNS 5 nsubj | , PUNCT , 1 punct | who PRON WP 4 nsubj |"
    relative += "ran VERB VBD 1 acl:relcl | won VERB VBD 0 root"
    assert shown(output("ud-chunks", stdin=conllu(many) + "\n" + conllu(relative))) == [
        "move it:B-C1 from/RP A:B-C2 to/RP B:B-C3 onto/RP C:B-C4",
        "men:B-S , who:B-S ran won",
    ]


@pytest.mark.parametrize("packed", [False, True])
def test_propbank_overrules_the_table(packed, tmp_path):
    roles = ["(ARG0*)", "(V*)", "(ARG2*", "*)", "(ARGM-ADV*", "*", "*)", "(ARG1*", "*)", "*"]
    rows = (f"x/sample/00/letters.xml 0 {n} [WORD] X * - - {r}\n" for n, r in enumerate(roles))
    path = folder = tmp_path / "bank"
    folder.mkdir()
    (folder / "letters.xml.gold_skel").write_text("".join(rows))
    if packed:
        with tarfile.open(path := tmp_path / "bank.tar.gz", "w:gz") as archive:
            archive.add(folder, "bank")
    result = run("ud-chunks", "--propbank", path, TREES)
    assert shown(result.out)[0].endswith("of/INP:B-D the:I-D delay:I-D on/RP Monday:B-C2 .")
    assert shown(result.out)[1:] == shown(output("ud-chunks", TREES))[1:]
    assert "1 of 6 sentences" in result.err


def test_a_users_verbs(tmp_path):
    (tmp_path / "verbs.csv").write_text("Verb,Preposition\nInform,on\n")
    first = shown(output("ud-chunks", "--verbs", tmp_path / "verbs.csv", TREES))[0]
    assert first.endswith("on/RP Monday:B-C2 .")


def test_bad_input(tmp_path):
    run("ud-chunks", stdin=conllu("a X X _ _")).fails("<stdin>:1: word 1", "parsed")
    run("ud-chunks", stdin=conllu("a X X 2 obj | b X X 1 obj")).fails("circle")
    run("ud-chunks", "--propbank", tmp_path, TREES).fails("no PropBank sentences")
    run("ud-chunks", "--propbank", TREES, TREES).fails("not a whole tar archive")


WORDS = st.tuples(
    st.sampled_from(["NOUN", "VERB", "ADP"]),
    st.integers(0, 7),
    st.sampled_from(
        [
            "nsubj",
            "obj",
            "obl",
            "obl:agent",
            "case",
            "cop",
            "nmod",
            "conj",
            "punct",
            "mark",
            "fixed",
            "acl",
        ]
    ),
)


@given(st.lists(WORDS, max_size=8), st.booleans())
def test_any_tree_gives_legal_labels(words, is_tree):
    rows = [
        [
            str(n),
            "take",
            "_",
            upos,
            "IN",
            "_",
            str(head % n if is_tree else head),
            relation,
            "_",
            "_",
        ]
        for n, (upos, head, relation) in enumerate(words, 1)
    ]
    try:
        labels = [row[3] for row in UdChunker(PATTERNS).rows(UdSentence(1, [], rows))]
    except DataError:
        assert not is_tree
        return
    assert len(labels) == len(words)
    for before, label in zip(["O", *labels], labels, strict=False):
        assert label[0] in "BO" or label[1:] == before[1:]
