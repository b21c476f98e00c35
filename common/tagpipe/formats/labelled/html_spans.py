"""Label Studio's spans in HTML, whose edges are paths such as /p[1]/text()[1], as spans in text."""

from collections import Counter
from html.parser import HTMLParser
from typing import Any

from tagpipe.errors import quoted
from tagpipe.text.markup import TAG

_VOID = (
    "area",
    "base",
    "br",
    "col",
    "embed",
    "hr",
    "img",
    "input",
    "link",
    "meta",
    "source",
    "wbr",
)
_IMPLIED = ("html", "body", "tbody")  # a browser adds these, so they are left out of every path


class _Page(HTMLParser):
    """The text that a reader sees, with a line break for each block's edge."""

    def __init__(self, html: str) -> None:
        super().__init__()
        self.text = ""
        self.starts: dict[str, int] = {}  # of each text node, by its path
        self.open = [("", "", Counter[str]())]  # each element's name, path and children so far
        self.feed(html)
        self.close()

    def _child(self, name: str) -> str:
        _, path, children = self.open[-1]
        children[name] += 1
        return f"{path}/{name}[{children[name]}]"

    def _end_block(self, name: str) -> None:
        if (tag := TAG.match(f"<{name}>")) and tag["block"] and self.text[-1:].strip():
            self.text += "\n"

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self._end_block(tag)
        if tag not in (*_VOID, *_IMPLIED):
            self.open.append((tag, self._child(tag), Counter()))

    def handle_endtag(self, tag: str) -> None:
        self._end_block(tag)
        while tag in (name for name, _, _ in self.open) and self.open.pop()[0] != tag:
            pass

    def handle_data(self, data: str) -> None:
        if self.open[-1][0] not in ("script", "style"):
            self.starts[self._child("text()")] = len(self.text)
            self.text += data

    def place(self, path: object, offset: object) -> int | None:
        steps = [step for step in str(path).split("/") if step.partition("[")[0] not in _IMPLIED]
        start = self.starts.get("/".join(steps))
        return start + offset if start is not None and isinstance(offset, int) else None


def is_in_html(result: Any) -> bool:
    value = result.get("value", result) if isinstance(result, dict) else None
    return isinstance(value, dict) and str(value.get("start")).startswith("/")


def as_plain_spans(html: str, results: list[Any]) -> tuple[str, list[Any]]:
    """The page's text, and the results with offsets in it. A misfit raises ValueError."""
    page = _Page(html)
    return page.text, [_placed(page, r.get("value", r)) if is_in_html(r) else r for r in results]


def _placed(page: _Page, value: dict[str, Any]) -> dict[str, Any]:
    start, end = (page.place(value.get(e), value.get(f"{e}Offset")) for e in ("start", "end"))
    quote = str(value.get("text") or "")
    bare = "".join(quote.replace("\\n", "").split())
    if start is None or end is None or (quote and "".join(page.text[start:end].split()) != bare):
        if not quote or page.text.count(quote) != 1:
            raise ValueError(
                f"the span {quoted(quote)} is not at its path in the HTML; was that edited?"
            )
        start = page.text.index(quote)
        end = start + len(quote)
    labels: object = next((v for key, v in value.items() if key.endswith("labels")), [])
    return {"start": start, "end": end, "labels": labels}
