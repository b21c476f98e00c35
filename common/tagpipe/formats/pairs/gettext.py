"""The units of a gettext PO file: each message with its translation."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from tagpipe.errors import DataError
from tagpipe.files.source import Source
from tagpipe.notices import log

_OTHER_BREAKS = re.compile("[\r\v\f\x1c-\x1e\x85\u2028\u2029]")  # polib would end a line at each


def read_messages(source: Source, head: bytes) -> Iterator[list[tuple[str, str]]]:
    """Each message and its translation, with their languages. A plural gives a second message.

    A fuzzy translation is only a program's guess, so it counts as none.
    """
    import polib

    if (declared := re.search(rb"charset=([\w-]+)", head)) and not source.reading.encoding:
        with suppress(LookupError):  # a template says CHARSET
            codec = codecs.lookup(declared[1].decode()).name
            reading = replace(source.reading, encoding=codec, encoding_is_fallback=True)
            source = replace(source, reading=reading)
    text = "".join(_OTHER_BREAKS.sub(" ", line) + "\n" for _, line in source.lines())
    try:
        catalogue = polib.pofile(text, encoding="utf-8")
    except (OSError, ValueError) as error:
        line = re.search(r"line (\d+)", str(error))
        message = "not valid gettext PO; msgfmt --check says why"
        raise DataError(message, source.name, int(line[1]) if line else None) from None
    own, other = (catalogue.metadata.get(key, "") for key in ("X-Source-Language", "Language"))
    for entry in catalogue:
        if entry.obsolete:
            continue
        forms = [entry.msgstr_plural[n] for n in sorted(entry.msgstr_plural)] or [entry.msgstr]
        messages = [(entry.msgid, forms[0])]
        if entry.msgid_plural:
            messages.append((entry.msgid_plural, forms[:2][-1]))
        for message, translation in messages:
            yield [(own, message), (other.partition("@")[0], "" if entry.fuzzy else translation)]
    if fuzzy := len(catalogue.fuzzy_entries()):
        log.warning(f"{source.name}: translations that are marked fuzzy are left out ({fuzzy})")
