"""Constituency parsing."""

from collections.abc import Iterable
from typing import Literal

from tagpipe.api.arguments import Features, Path, Sentence, is_paper, require_many, tokens_of
from tagpipe.formats.moses import one_token
from tagpipe.formats.trees import parse_tree, unescape
from tagpipe.parsing import parser
from tagpipe.parsing.training import Settings, train
from tagpipe.resources.models import required_model


class Parser:
    """A model of pcfg-train. Trees are strings in Penn brackets."""

    def __init__(self, model: parser.Parser) -> None:
        self._model = model

    @classmethod
    def train(cls, trees: Iterable[str], *, features: Features = "default") -> "Parser":
        require_many(trees)
        settings = Settings("paper" if is_paper(features) else "default")
        return cls(train(map(parse_tree, trees), settings))

    @classmethod
    def load(cls, path: Path | None = None, *, lang: Literal["en", "zh"] = "en") -> "Parser":
        """Without a path, the model of `make models` for `lang`."""
        return cls(parser.Parser.load(required_model(path, f"parser-{lang}")))

    def save(self, path: Path) -> None:
        self._model.save(path)

    def parse(self, sentences: Iterable[Sentence]) -> list[str]:
        """One tree for each sentence, as pcfg-parse gives it."""
        require_many(sentences)
        words = ([unescape(one_token(word)) for word in tokens_of(s)] for s in sentences)
        return [str(self._model.parse(sentence).tree) for sentence in words]
