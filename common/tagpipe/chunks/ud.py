"""Refined tags and functional labels, derived by rule from a dependency tree."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from tagpipe.chunks.verbs import VerbPatterns
from tagpipe.errors import DataError, quoted
from tagpipe.formats.labelled.conllu import UdSentence
from tagpipe.formats.trees.propbank import PropBank, Roles
from tagpipe.notices import log

_NOMINAL = {"NOUN", "PROPN", "PRON", "NUM", "DET", "SYM"}
_PREDICATES = {"VERB", "AUX", "ADJ"}
_CLAUSAL = {"acl", "advcl", "ccomp", "xcomp", "csubj", "parataxis"}
# What a predicate has as the head of a clause, and not as the head of a phrase.
_OF_THE_CLAUSE = {"nsubj", "cop", "aux", "mark", "expl", "obl", "discourse", "vocative", "advmod"}
_CORE_ROLES = {f"ARG{number}" for number in range(6)}
_CONJUNCTIONS = {"although", "if", "that", "though", "unless", "whether", "while", "whilst"}
_MOST_COMPLEMENTS = 4


@dataclass(eq=False, slots=True)
class Word:
    place: int
    form: str
    lemma: str
    upos: str
    penn: str
    deprel: str
    relation: str  # without its subtype
    head: "Word | None" = None
    children: list["Word"] = field(default_factory=list)

    def dependents(self, *relations: str) -> list["Word"]:
        return [child for child in self.children if child.relation in relations]

    @property
    def prepositions(self) -> list["Word"]:
        return [case for case in self.dependents("case") if case.place < self.place]


class Chunk(NamedTuple):
    start: int
    end: int
    function: str
    predicate: int


@dataclass
class UdChunker:
    patterns: VerbPatterns
    propbank: PropBank | None = None
    sentences: int = 0
    matched: int = 0  # found in PropBank

    def rows(self, sentence: UdSentence, file: str = "<text>") -> list[tuple[str, ...]]:
        """Each word with its Penn tag, its refined tag and its label."""
        words = _tree(sentence, file)
        roles = self.propbank.roles(sentence.comments, len(words)) if self.propbank else None
        self.sentences += 1
        self.matched += roles is not None
        clauses = _Clauses(words, roles, self.patterns)
        labels = _labels(list(clauses.chunks()), len(words))
        tags = [clauses.marked.get(word.place) or _refined(word) for word in words]
        return [(word.form, word.penn, tags[word.place], labels[word.place]) for word in words]

    def report(self) -> None:
        if self.propbank and self.sentences:
            tell = log.info if self.matched else log.warning
            found = f"{self.matched} of {self.sentences} sentences are in PropBank"
            tell(f"{found}; any others use the table of verbs")


def _tree(sentence: UdSentence, file: str) -> list[Word]:
    def fault(place: int, message: str) -> DataError:
        return DataError(f"word {place + 1} of this sentence {message}", file, sentence.line)

    words = []
    for place, (_, form, lemma, upos, penn, _, _, deprel, _, _) in enumerate(sentence.words):
        lemma = (form if lemma == "_" else lemma).lower()
        tag = upos if penn == "_" else penn
        words.append(Word(place, form, lemma, upos, tag, deprel, deprel.split(":")[0]))
    for word, (*_, head, _, _, _) in zip(words, sentence.words, strict=True):
        if not (head.isdecimal() and len(head) < 10 and int(head) <= len(words)):
            raise fault(word.place, f"has the head {quoted(head)}; give a parsed file")
        if int(head):
            word.head = words[int(head) - 1]
            word.head.children.append(word)
    reached = [word for word in words if word.head is None]
    for word in reached:
        reached += word.children
    if len(reached) < len(words):
        place = min(set(range(len(words))) - {word.place for word in reached})
        raise fault(place, "has heads that go round in a circle; mend them")
    return words


@dataclass
class _Clauses:
    words: list[Word]
    roles: Roles | None
    patterns: VerbPatterns
    marked: dict[int, str] = field(default_factory=dict)  # tags that a chunk's function decides

    def chunks(self) -> Iterator[Chunk]:
        for word in self.words:
            if word.dependents("cop") and word.upos in _NOMINAL:
                yield self._chunk(word, "D" if word.prepositions else "C", word)
            elif word.head and word.relation in ("nsubj", "expl"):
                yield self._chunk(word, "S", word.head)
            elif word.head:
                yield from self._complement_or_adjunct(word, word.head)

    def _complement_or_adjunct(self, word: Word, verb: Word) -> Iterator[Chunk]:
        if word.relation == "obj" and self._is_light(verb, word):
            yield from self._process_residue(word, verb)
        elif word.relation in ("obj", "iobj") or (
            word.relation == "xcomp" and word.upos in _NOMINAL
        ):
            chunk = self._chunk(word, "C", verb)
            yield chunk
            for modifier in word.dependents("nmod"):
                if modifier.prepositions and modifier.place >= chunk.end:
                    yield self._chunk(modifier, "CR", verb)
        elif word.deprel == "obl:agent":
            yield self._after_preposition(word, verb, "BY")
        elif word.relation == "obl" and (verb.upos in _PREDICATES or verb.dependents("cop")):
            is_marked = word.dependents("case") or word.penn.startswith("W")
            is_core = is_marked and self._is_core(verb, word)
            yield (
                self._after_preposition(word, verb, "RP")
                if is_core
                else self._chunk(word, "D", verb)
            )

    def _process_residue(self, noun: Word, verb: Word) -> Iterator[Chunk]:
        """place [PR regular orders for] [C large numbers]"""
        after = [w for w in noun.dependents("nmod") if w.prepositions and w.place > noun.place]
        if not after:
            yield self._chunk(noun, "PR", verb)
            return
        complement = self._chunk(after[0], "C", verb, after[0].prepositions)
        start = self._chunk(noun, "PR", verb).start
        yield Chunk(start, after[0].prepositions[-1].place + 1, "PR", verb.place)
        yield complement

    def _after_preposition(self, word: Word, verb: Word, tag: str) -> Chunk:
        cases = [w for case in word.dependents("case") for w in (case, *case.dependents("fixed"))]
        self.marked |= {case.place: tag for case in cases if case.penn in ("IN", "TO")}
        return self._chunk(word, "C", verb, word.prepositions)

    def _is_core(self, verb: Word, word: Word) -> bool:
        if self.roles is None:
            pairs = ((verb.lemma, case.lemma) for case in word.dependents("case"))
            return not self.patterns.prepositions.isdisjoint(pairs)
        roles = self.roles.get(verb.place)
        return roles is not None and roles[word.place] in _CORE_ROLES

    def _is_light(self, verb: Word, noun: Word) -> bool:
        if self.roles is None:
            return (verb.lemma, noun.lemma) in self.patterns.nouns
        roles = self.roles.get(verb.place)
        return roles is not None and roles[noun.place] == "ARGM-PRR"

    def _chunk(
        self, head: Word, function: str, predicate: Word, without: list[Word] | None = None
    ) -> Chunk:
        """The unbroken run of the head and its non-clausal dependents, trimmed at the ends."""
        members = [head]
        for word in members:
            members += [c for c in word.children if _belongs(c, word) and c not in (without or ())]
        places = {word.place for word in members}
        start = end = head.place
        while start - 1 in places:
            start -= 1
        while end + 1 in places:
            end += 1
        while start < head.place and self.words[start].relation in ("punct", "cc"):
            start += 1
        while end > head.place and self.words[end].relation in ("punct", "cc"):
            end -= 1
        return Chunk(start, end + 1, function, predicate.place)


def _belongs(child: Word, parent: Word) -> bool:
    if child.relation in _CLAUSAL:
        return False
    if child.relation == "conj":
        is_verb = child.upos in ("VERB", "AUX") and parent.relation not in ("amod", "compound")
        return not (is_verb or child.dependents("cop", "nsubj"))
    if child.relation in _OF_THE_CLAUSE and parent.dependents("cop"):
        openers = parent.dependents("det", "case", "nmod")  # "a largely rural area"
        return any(opener.place < child.place < parent.place for opener in openers)
    return True


def _labels(chunks: list[Chunk], length: int) -> list[str]:
    """The longer of two overlapping chunks wins. A predicate's several C are numbered."""
    labels, kept = ["O"] * length, []
    for chunk in sorted(chunks, key=lambda chunk: chunk.start - chunk.end):
        if set(labels[chunk.start : chunk.end]) == {"O"}:
            labels[chunk.start : chunk.end] = [""] * (chunk.end - chunk.start)
            kept.append(chunk)
    complements: dict[int, list[Chunk]] = {}
    for chunk in sorted(chunk for chunk in kept if chunk.function == "C"):
        complements.setdefault(chunk.predicate, []).append(chunk)
    for chunk in kept:
        name, fellows = chunk.function, complements.get(chunk.predicate, [])
        if name == "C" and len(fellows) > 1:
            name += str(min(fellows.index(chunk) + 1, _MOST_COMPLEMENTS))
        labels[chunk.start : chunk.end] = [f"I-{name}"] * (chunk.end - chunk.start)
        labels[chunk.start] = f"B-{name}"
    return labels


def _refined(word: Word) -> str:
    if word.relation == "expl" and word.form.lower() == "it":
        return "IT"
    if word.penn == "TO":
        return "INP" if word.relation == "case" else "TO"
    if word.penn != "IN":
        return word.penn
    if word.deprel == "compound:prt":
        return "RP"
    marker = (
        word.head if word.relation == "fixed" and word.head else word
    )  # the "that" of "so that"
    clause = marker.head
    if marker.relation != "mark" or clause is None:
        return "INP"
    if word.lemma == "for" and any(mark.penn == "TO" for mark in clause.dependents("mark")):
        return "FOR"
    verb = min([clause, *clause.dependents("aux", "cop")], key=lambda word: word.place)
    is_gerund = verb.penn == "VBG" and not clause.dependents("nsubj", "csubj", "expl")
    return "INP" if is_gerund and word.lemma not in _CONJUNCTIONS else "INC"
