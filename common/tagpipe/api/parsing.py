"""Constituency parsing."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from tagpipe.api.arguments import Features, Path, Sentence, is_paper, require_many, tokens_of
from tagpipe.api.text import Texts, sentences_of
from tagpipe.formats.moses import one_token
from tagpipe.formats.trees.penn import parse_tree, unescape
from tagpipe.neural.encoder import Encoder
from tagpipe.neural.trained import BATCH
from tagpipe.parsing import parser
from tagpipe.parsing.lines import LineParser, located_phrases
from tagpipe.parsing.training import ENCODER_LAYERS, Settings, train
from tagpipe.resources.models import required_model
from tagpipe.text.located import Phrase
from tagpipe.text.misfits import Misfits, Remedies
from tagpipe.text.tokenize import choose_tokenizer
from tagpipe.threads import in_batches


class ParsedSentence(NamedTuple):
    row: int  # which of the texts it is from, counted from 0
    start: int
    end: int
    text: str
    tokens: list[str]
    offsets: list[tuple[int, int]]
    tags: list[str]
    tree: str
    phrases: list[Phrase]


class Parser:
    """A model of pcfg-train. Trees are strings in Penn brackets."""

    def __init__(self, model: parser.ParserModel) -> None:
        self._model = model

    @classmethod
    def train(
        cls, trees: Iterable[str], *, features: Features = "default", encoder: Path | None = None
    ) -> "Parser":
        """`encoder` is a pretrained model's name on Hugging Face, or its folder."""
        require_many(trees)
        loaded = None if encoder is None else Encoder.load(encoder, ENCODER_LAYERS)
        settings = Settings("paper" if is_paper(features) else "default", encoder=loaded)
        return cls(train(map(parse_tree, trees), settings))

    @classmethod
    def load(cls, path: Path | None = None, *, lang: Literal["en", "zh"] = "en") -> "Parser":
        """Without a path, the model of `make models` for `lang`."""
        return cls(parser.ParserModel.load(required_model(path, f"parser-{lang}")))

    def save(self, path: Path) -> None:
        self._model.save(path)

    def parse(self, sentences: Iterable[Sentence]) -> list[str]:
        """One tree for each sentence, as pcfg-parse gives it."""
        require_many(sentences)
        lines = LineParser(self._model)
        misfits = Misfits(lines.lang, Remedies("call parse_text", "call parse_text"))
        trees = []
        for batch in in_batches(enumerate(sentences, 1), BATCH):
            tagged = []
            for number, sentence in batch:
                words = [unescape(one_token(word)) for word in tokens_of(sentence)]
                misfits.check(words, f"sentence {number}")
                tagged.append((words, None))
            trees += [str(parse.tree) for parse in lines.parse_all(tagged)]
        return trees

    def parse_text(self, texts: Texts) -> list[ParsedSentence]:
        """The sentences of one raw text or of many, as `make parse` gives them."""
        lines = LineParser(self._model, split=False)
        misfits = Misfits(lines.lang)
        parsed = []
        for batch in in_batches(sentences_of(texts, choose_tokenizer(lines.lang)), BATCH):
            parses = lines.parse_all([(sentence.tokens, None) for _, sentence in batch])
            for (row, sentence), (tree, _) in zip(batch, parses, strict=True):
                misfits.check(sentence.tokens, f"text {row}")
                tags = [leaf.label for leaf in tree.leaves()]
                phrases = located_phrases(tree, sentence)
                parsed.append(ParsedSentence(row, *sentence, tags, str(tree), phrases))
        return parsed
