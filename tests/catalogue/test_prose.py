"""Names in prose: from a dictionary, from labels, and from both."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import MODELS, SAMPLES, output, run
from tagpipe import DataError
from tagpipe.api.prose import given_labels
from tagpipe.catalogue.names import NameModel
from tagpipe.catalogue.prose_fitting import Lesson, TaggerFitter
from tagpipe.catalogue.prose_labels import LabelledText, LabelMemory, ProseLabels
from tagpipe.catalogue.prose_pooling import ProseBlock, _freedom
from tagpipe.catalogue.prose_words import WordTable
from tagpipe.catalogue.raw_text import RawText, TokenFlags
from tagpipe.entities.dictionary import Comparison, Dictionary
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.spans import UNKNOWN, label_spans
from tagpipe.tagging.states import span_states_for
from tagpipe.tagging.tagger import Spans

DISEASES, TEXT, LABELS = (
    SAMPLES / "prose" / n for n in ("diseases.tsv", "text.txt", "labels.conll")
)


def names(model, *texts, field="text"):
    lines = output("name-find", "-m", model, "--to", "jsonl", stdin="\n".join(texts) + "\n")
    return [[span[field] for span in json.loads(line)["spans"]] for line in lines.splitlines()]


@pytest.fixture
def train(tmp_path):
    def trained(*arguments, **files):
        for flag, content in files.items():
            (tmp_path / flag).write_text(content)
            arguments += f"--{flag}", tmp_path / flag
        trained.result = run("name-train", *arguments, "-o", tmp_path / "model")
        assert trained.result.status == 0, trained.result.err
        return tmp_path / "model"

    return trained


@pytest.fixture(scope="module")
def labelled(tmp_path_factory):
    model = tmp_path_factory.mktemp("prose") / "model"
    return model, run("name-train", "-d", DISEASES, "--labels", LABELS, TEXT, "-o", model).err


def test_labels_find_new_names_and_say_how_well(labelled):
    model, said = labelled
    texts = "She was admitted to the clinic with pancreatitis.", "", "The dose was low."
    assert names(model, *texts) == [["pancreatitis"], [], []]
    scores = NameModel.load(model).settings["held_out"]
    assert scores["f"] > scores["matching_f"] > 50
    assert f"F {scores['f']}; plain matching of the dictionary has F {scores['matching_f']}" in said


def test_an_abbreviation_follows_its_long_form_through_its_own_text_alone(labelled):
    defined = "Patients with lung cancer (LUC) were seen. We gave LUC a number."
    other = "The low urine count (LUC) was measured. We gave LUC a number."
    assert names(labelled[0], defined, other) == [["lung cancer", "LUC", "LUC"], []]


def test_a_kept_model_gives_its_names():
    found = names(MODELS / "names-2-labels.model.xz", "Patients with gout were seen.")
    assert found == [["gout"]]


def test_labels_overrule_the_dictionary_and_come_back_as_given(train):
    given = "The\tO\ncold\tO\nroom\tO\nhad\tO\nblue\tB-Disease\ntoes\tI-Disease\n.\tO\n\n"
    entries = "cold\ngout\nasthma\n"  # with no type, so they take the labels' one
    model = train(TEXT, dictionary=entries, labels=LABELS.read_text() + given)
    texts = "The cold room had blue toes.", "It was a cold day.", "Patients with gout were seen."
    assert names(model, *texts) == [["blue toes"], [], ["gout"]]
    assert names(model, texts[0], field="probability") == [[1.0]]
    assert names(model, texts[2], field="type") == [["Disease"]]


def test_a_listed_type_that_the_labels_lack_is_still_matched(train):
    model = train("--labels", LABELS, TEXT, dictionary="gout\tDisease\naspirin\tDrug\n")
    assert "nothing like the type Drug" in train.result.err
    assert names(model, "Patients with gout took aspirin.", field="type") == [["Disease", "Drug"]]


def test_an_accepted_name_is_always_found(train):
    model = train("--labels", LABELS, TEXT, review="entry,keep\nsmoking,yes\ngout,no\n")
    assert names(model, "A history of smoking and gout was noted.") == [["smoking"]]


def test_labels_alone_in_chinese_and_from_an_export(train):
    people = ["王小明", "李华", "张伟", "刘洋", "陈静"]
    records = [
        {"text": f"昨天{name}来了。", "label": [[2, 2 + len(name), "PER"]]} for name in people
    ]
    model = train(labels="".join(json.dumps(record) + "\n" for record in records))
    assert "too few labels" in train.result.err
    assert names(model, "昨天赵强来了。", "李华来了。") == [["赵强"], ["李华"]]


@pytest.mark.parametrize(
    ("labels", "flags", "said", "status"),
    [
        ("a\tO\n\n", (), "mark no name", 1),
        ("", (), "no sentences", 1),
        ("a\tNOUN\n\n", (), "not a span label", 1),
        ("a\tB-X\n\n", ("--kind", "titles"), "--examples", 2),
    ],
)
def test_unusable_labels_are_refused(tmp_path, labels, flags, said, status):
    (tmp_path / "labels").write_text(labels)
    arguments = "--labels", tmp_path / "labels", *flags, "-o", tmp_path / "model"
    run("name-train", *arguments, stdin="a b\n").fails(said, status=status)


def test_a_dictionary_or_labels_are_needed(tmp_path):
    run("name-train", TEXT, "-o", tmp_path / "model").fails("-d", "--labels", status=2)


@pytest.mark.parametrize("flags", [(), ("--keep-case",)])
def test_an_entry_in_capitals_is_no_common_word(train, flags):
    model = train("-d", DISEASES, *flags, TEXT)
    texts = "The door was open, and the nurse was late.", "Was it WAS or gout?"
    assert names(model, *texts) == [[], ["WAS", "gout"]]


@pytest.mark.parametrize(
    ("entries", "found"),
    [
        (["HIV", "CAT", "Co", "ALL", "Crohn's disease"], ["hiv", "ALL", "Crohn ' s disease"]),
        (["CAT", "ALL", "ASTHMA ATTACK"], ["cat", "ALL"]),  # all in capitals, so they tell little
    ],
)
def test_which_capitals_count(entries, found):
    dictionary = Dictionary.of(entries, Comparison(loose=True))
    dictionary.heeds_acronyms = True
    raw = RawText.of(["All cat co workers had hiv , ALL or Crohn ' s disease"], TokenFlags())
    assert raw.strings(dictionary.find(raw.sentences)) == found


def test_a_name_grows_to_a_doubtful_phrase_or_a_long_form(train):
    model = train("-d", DISEASES, TEXT, maybe="juvenile arthritis\nasthma clinic\n")
    texts = "He had juvenile arthritis.", "The asthma clinic shut.", "It is late gout (LG), and LG."
    assert names(model, *texts) == [["juvenile arthritis"], ["asthma"], ["late gout", "LG", "LG"]]


@pytest.mark.parametrize(
    ("text", "pair"),
    [
        ("in myotonic dystrophy (DM) the", ("myotonic dystrophy", "DM")),
        ("we gave 5-fluorouracil (5-FU; 2 mg)", ("5-fluorouracil", "5-FU")),
        (
            "the Wiskott-Aldrich syndrome protein (WASP)",
            ("Wiskott-Aldrich syndrome protein", "WASP"),
        ),
        ("it rose (P < 0.05) in men (Table two)", None),
        ("(DM) opens, and (DM", None),
    ],
)
def test_definitions(text, pair):
    raw = RawText.of(["", text], TokenFlags())
    long, short = ProseBlock(raw.sentences).definitions
    assert [*zip(raw.strings(long), raw.strings(short), strict=True)] == ([pair] if pair else [])


def test_freedom_is_one_less_the_longer_names():
    random = np.random.default_rng(0)
    starts = random.integers(18, size=12)
    rows = np.column_stack([0 * starts, starts, starts + random.integers(1, 12, 12), 0 * starts])
    spans = Spans(rows.astype(np.int32), random.random(12) / 6)
    for (more, start), found in np.ndenumerate(_freedom(spans, 30)):
        holds = (
            (rows[:, 1] <= start)
            & (start + more < rows[:, 2])
            & (rows[:, 2] - rows[:, 1] > more + 1)
        )
        assert found == pytest.approx(max(1 - spans.probabilities[holds].sum(), 0), abs=1e-5)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(["gout", "IL-2", "北京", "é", "(", "it's"]), min_size=1), st.data())
def test_a_labelled_sentence_is_recalled_however_it_is_spaced(words, data):
    at = data.draw(st.integers(0, len(words) - 1))
    start = len(" ".join([*words[:at], ""])) if at else 0
    text = LabelledText(" ".join(words), [(start, start + len(words[at]), "X")])
    memory = LabelMemory.of(ProseLabels.of([text], TokenFlags()))
    raw = RawText.of(["other", "  " + "   ".join(words)], TokenFlags())
    recalled, found = memory.recall(raw)
    assert (recalled.tolist(), raw.strings(found)) == ([1], [words[at]])


def test_the_gradient_and_the_saved_tagger_agree_with_the_loss():
    sentences = Sentences.from_words(s.split() for s in ["he had gout", "gout is rare", "a b he"])
    block, random = ProseBlock(sentences), np.random.default_rng(0)
    table = WordTable.train(block, Sentences.from_words([["gout"]]), np.zeros(1, np.int32), random)
    matches = np.array([[0, 2, 3, 0]], np.int32)
    fitter = TaggerFitter(block, matches, 2, span_states_for(["X"]), table, None)
    labels, lessons = label_spans(matches, 9), [Lesson(np.arange(2), 1), Lesson(np.array([2]), 0.3)]
    labels[3] = UNKNOWN
    objective, _, size = fitter.objective(fitter._design, labels, sentences.bounds, lessons, 2.0)
    point, step = (random.normal(0, scale, size).astype(np.float32) for scale in (0.05, 0.002))
    change = objective(point + step)[0] - objective(point - step)[0]
    assert change == pytest.approx(2 * objective(point)[1] @ step, rel=0.01)

    weights = fitter.fit(labels, lessons, 2.0)
    fitted, saved = fitter.posteriors(weights), fitter.tagger(weights).posteriors(block, matches)
    assert saved.rows.tolist() == fitted.rows.tolist()
    assert saved.probabilities == pytest.approx(fitted.probabilities, abs=1e-4)


def test_labels_in_python_as_spans_or_as_rows():
    spans, rows = ("He had gout.", [(7, 11, "Disease")]), [("No", "O"), ("flu", "B-Disease")]
    assert given_labels([spans, rows]) == [
        LabelledText(*spans),
        LabelledText("No flu", [(3, 6, "Disease")], []),
    ]
    with pytest.raises(DataError, match="lies outside"):
        given_labels([("gout", [(0, 9, "Disease")])])
