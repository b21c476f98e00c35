"""A pretrained encoder: tokenised sentences in, a vector for each word out.

Layer 0 is the embeddings, and layer k is the output of the k-th transformer block. A vector is
the chosen layers side by side. Objects may be shared by threads, and load their weights only when
they first meet a sentence that is not in the cache.
"""

import os
import tempfile
import threading
from collections.abc import Iterator, Sequence
from itertools import chain, islice, pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tagpipe.errors import DataError, UsageError
from tagpipe.files.model import Model
from tagpipe.kernels.arrays import Floats2, Ints
from tagpipe.neural import vector_cache
from tagpipe.neural.checkpoint import LOGITS, Checkpoint, find_checkpoint
from tagpipe.neural.pieces import WordPieces, windows
from tagpipe.neural.vector_cache import States, VectorCache
from tagpipe.notices import Forecast, progress
from tagpipe.ragged import bounds_of, long_bounds_of
from tagpipe.text.sentences import sentence_starts
from tagpipe.threads import in_batches, map_in_order

if TYPE_CHECKING:
    from tagpipe.neural.transformer import Transformer

Name = str | os.PathLike[str]
Words = Sequence[str]

_LONGEST_WINDOW = 510
# Taggers are fine-tuned on single sentences, and go wrong at later positions.
_TAGGER_WINDOW, _LONG_SENTENCE = 190, 60  # pieces, and words
_BATCH_PIECES = 512
_PADDED_BATCH_PIECES = 8192
_CORPUS_BLOCK = 512  # sentences
_SAMPLE = "On 3 May , Dr. Li 's firm said that it would not sell the old mill ( for $ 2.5 million )"
_SAMPLE += " to them . 公司 发布 了 新 产品 。"


class Pieces(NamedTuple):
    """A sentence's word pieces. Word w has rows starts[w]:starts[w + 1], and at least one."""

    vectors: Floats2  # [piece, unit]
    starts: Ints  # [word + 1]

    def means(self) -> Floats2:
        """[word, unit]"""
        counts = np.diff(self.starts)
        means = self.vectors[self.starts[:-1]]
        for word in np.flatnonzero(counts > 1):
            means[word] = self.vectors[self.starts[word] : self.starts[word + 1]].mean(axis=0)
        return means


class _Pretrained:
    """What encoders and published taggers share: pieces, windows, batches and the cache."""

    def __init__(self, checkpoint: Checkpoint, layers: Sequence[int], width: int) -> None:
        self.name, self.layers, self.width = checkpoint.name, tuple(layers), width
        self._checkpoint = checkpoint
        # RoBERTa's first two positions are not used, and two are for the markers.
        self._window = min(checkpoint.size("max_position_embeddings") - 4, _LONGEST_WINDOW)
        self._word_pieces = _word_pieces(checkpoint)
        self._loading = threading.Lock()
        self._loaded: Transformer | None = None
        folder = os.environ.get(vector_cache.FOLDER)
        self._cache = VectorCache(folder, checkpoint.fingerprint, layers) if folder else None

    def pieces(self, sentences: Sequence[Words]) -> list[Pieces]:
        """For each sentence, the vectors of its words' pieces. All are held in memory at once."""
        cut = [self._word_pieces.cut(words) for words in sentences]
        flat = [list(chain.from_iterable(words)) for words in cut]
        plans = [
            [
                (window, self._marked(numbers[window.start : window.end]))
                for window in windows(len(numbers), self._window)
            ]
            for numbers in flat
        ]
        states = self._states({marked for plan in plans for _, marked in plan})
        found = []
        for words, plan in zip(cut, plans, strict=True):
            starts = bounds_of([*map(len, words)])
            vectors = np.empty((starts[-1], self.width), np.float32)
            by_layer = vectors.reshape(-1, len(self.layers), self.width // len(self.layers))
            for (start, _, first, last), marked in plan:
                kept = states[marked][:, first - start : last - start]
                by_layer[first:last] = kept.transpose(1, 0, 2)
            found.append(Pieces(vectors, starts))
        return found

    def _marked(self, numbers: Sequence[int]) -> tuple[int, ...]:
        return self._word_pieces.opening, *numbers, self._word_pieces.closing

    def _states(self, wanted: set[tuple[int, ...]]) -> dict[tuple[int, ...], States]:
        states = {}
        if self._cache:
            states = {key: got for key in wanted if (got := self._cache.get(key)) is not None}
        if missing := sorted(wanted - states.keys(), key=lambda key: (len(key), key)):
            transformer = self._transformer()
            for batch in _batches(missing, transformer.pads):
                encoded = list(zip(batch, transformer.run(batch), strict=True))
                states.update(encoded)
                if self._cache:
                    self._cache.put(encoded)
        return states

    def _transformer(self) -> "Transformer":
        with self._loading:
            if self._loaded is None:
                from tagpipe.neural.transformer import Transformer

                sample = list(chain.from_iterable(self._word_pieces.cut(_SAMPLE.split())))
                marked = list(self._marked(sample[: self._window]))
                self._loaded = Transformer(self._checkpoint, self.layers, marked)
            return self._loaded


class Encoder(_Pretrained):
    @classmethod
    def load(cls, name: Name, layers: Sequence[int | float] = (2 / 3,)) -> "Encoder":
        """By its name on Hugging Face, or from a folder.

        An int is a layer's number. A float is a share of the model's depth, so 2 / 3 is layer 8
        of 12, and 1.0 the last.
        """
        return cls._at_layers(find_checkpoint(name), layers)

    @classmethod
    def _at_layers(cls, checkpoint: Checkpoint, layers: Sequence[int | float]) -> "Encoder":
        depth = checkpoint.size("num_hidden_layers", "n_layers")
        numbers = sorted({at if isinstance(at, int) else round(at * depth) for at in layers})
        if not numbers or numbers[0] < 0 or numbers[-1] > depth:
            raise UsageError(f"{checkpoint.name} has layers 0 to {depth}; choose among those")
        return cls(checkpoint, numbers, len(numbers) * checkpoint.size("hidden_size", "dim"))

    def record(self) -> dict[str, Any]:
        """What a model file keeps of its encoder, as the setting `encoder`."""
        return {
            "name": self.name,
            "revision": self._checkpoint.revision,
            "fingerprint": self._checkpoint.fingerprint,
            "layers": list(self.layers),
        }

    @classmethod
    def of_model(cls, model: Model) -> "Encoder":
        """The very encoder that a model was trained with."""
        record = model.setting("encoder", dict)
        name, revision, layers = (record.get(key) for key in ("name", "revision", "layers"))
        model.require(
            isinstance(name, str)
            and isinstance(revision, str)
            and isinstance(layers, list)
            and all(isinstance(layer, int) for layer in layers),
            "its encoder is not described",
        )
        try:
            checkpoint = find_checkpoint(name, revision)
            if checkpoint.fingerprint != record.get("fingerprint"):
                raise DataError(
                    f"the encoder {name} has changed since this model was trained; "
                    "restore its files, or train the model again"
                )
            return cls._at_layers(checkpoint, layers)
        except (DataError, UsageError) as error:
            raise DataError(str(error), model.file) from None

    def words(self, sentences: Sequence[Words]) -> list[Floats2]:
        """For each sentence, [word, unit]: the mean of each word's pieces."""
        return [pieces.means() for pieces in self.pieces(sentences)]

    def corpus(self, sentences: Sequence[Words], threads: int = 1) -> "EncodedCorpus":
        """`words` of a whole training set, in a temporary file."""
        starts = long_bounds_of([*map(len, sentences)])
        with tempfile.TemporaryFile() as file:
            blocks = list(in_batches(sentences, _CORPUS_BLOCK))
            encoded = map_in_order(
                lambda block: np.concatenate(self.words(block)).astype(np.float16), blocks, threads
            )
            forecast = Forecast("encoding", len(blocks))
            for vectors in progress(encoded, "encoding", len(blocks)):
                file.write(vectors.tobytes())
                forecast.advance()
            file.write(b"\0")  # an empty file cannot be mapped
            file.flush()
            mapped = np.memmap(file, np.float16, "r", shape=(int(starts[-1]), self.width))
        return EncodedCorpus(np.asarray(mapped), starts)


class EncodedCorpus:
    """`corpus[k]` is sentence k's [word, unit]."""

    def __init__(self, vectors: Any, starts: Any) -> None:
        self.vectors = vectors  # float16 [word, unit], mapped from the file
        self.starts = starts  # [sentence + 1]

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, sentence: int) -> Floats2:
        return np.asarray(self.stored(sentence), np.float32)

    def stored(self, sentence: int) -> Any:
        """A float16 view of the file, which takes no memory."""
        return self.vectors[self.starts[sentence] : self.starts[sentence + 1]]


class PublishedTagger(_Pretrained):
    """A token-classification model, such as dslim/bert-base-NER. A word's first piece decides."""

    def __init__(self, name: Name) -> None:
        checkpoint = find_checkpoint(name)
        if not _classifies_tokens(checkpoint):
            remedy = "give one like dslim/bert-base-NER"
            raise DataError(f"{checkpoint.name} is not a token-classification model; {remedy}")
        names = checkpoint.config.get("id2label") or {"0": "LABEL_0", "1": "LABEL_1"}
        self.labels = [str(names.get(str(number), "O")) for number in range(len(names))]
        super().__init__(checkpoint, [LOGITS], len(self.labels))
        self._window = min(self._window, _TAGGER_WINDOW)

    def log_probabilities(self, sentences: Sequence[Words]) -> list[Floats2]:
        """For each sentence, [word, label]. A paragraph is read one sentence at a time."""
        cuts = [
            sentence_starts(words) if len(words) > _LONG_SENTENCE else [0] for words in sentences
        ]
        parts = [
            words[start:end]
            for words, starts in zip(sentences, cuts, strict=True)
            for start, end in pairwise([*starts, len(words)])
        ]
        firsts = (found.vectors[found.starts[:-1]] for found in self.pieces(parts))
        scores = (np.concatenate([*islice(firsts, len(starts))]) for starts in cuts)
        return [rows - np.logaddexp.reduce(rows, axis=1, keepdims=True) for rows in scores]

    def tag(self, sentences: Sequence[Words]) -> list[list[str]]:
        """Each word's likeliest label, as the model spells it. An I-X may follow an O."""
        best = (rows.argmax(axis=1) for rows in self.log_probabilities(sentences))
        return [[self.labels[label] for label in labels] for labels in best]


def _classifies_tokens(checkpoint: Checkpoint) -> bool:
    return "ForTokenClassification" in str(checkpoint.config.get("architectures"))


def _word_pieces(checkpoint: Checkpoint) -> WordPieces:
    from tokenizers import Tokenizer

    try:
        if (path := checkpoint.folder / "tokenizer.json").is_file():
            return WordPieces(Tokenizer.from_file(str(path)))
        from tagpipe.neural.transformer import converted_tokenizer

        return WordPieces(converted_tokenizer(checkpoint))
    except Exception:  # the library raises plain Exceptions
        raise checkpoint.unusable("its tokenizer does not load") from None


def _batches(by_length: list[tuple[int, ...]], pads: bool) -> Iterator[list[tuple[int, ...]]]:
    """Unless `pads`, the windows of a batch are all of one length."""
    room = _PADDED_BATCH_PIECES if pads else _BATCH_PIECES
    batch: list[tuple[int, ...]] = []
    for window in by_length:
        full = (len(batch) + 1) * len(window) > room
        if batch and (full or not (pads or len(window) == len(batch[0]))):
            yield batch
            batch = []
        batch.append(window)
    if batch:
        yield batch
