import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from support import output, run
from tagpipe.resources.corpora import read_catalogue

DATA = b"the published bytes\n"


@pytest.fixture
def server(tmp_path):
    """A server on loopback that gives each of `replies` in turn."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body = served.replies.pop(0)
            self.send_response(status)
            self.send_header("Content-Length", str(len(DATA)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    served = HTTPServer(("127.0.0.1", 0), Handler)
    row = f"toy/a.txt\thttp://127.0.0.1:{served.server_port}/a\t{hashlib.sha256(DATA).hexdigest()}"
    (tmp_path / "list.tsv").write_text(f"{row}\tCC0\tSomeone\nown/b\t-\t-\tMIT\tOthers\n")
    threading.Thread(target=served.serve_forever, args=(0.01,)).start()
    yield served
    served.shutdown()
    served.server_close()


@pytest.fixture
def fetch(server, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    flags = "--catalogue", tmp_path / "list.tsv", "--cache", tmp_path / "cache"
    return lambda *arguments: run("corpus-fetch", *flags, *arguments)


def test_it_retries_credits_and_then_uses_the_cache(server, fetch, tmp_path):
    server.replies = [(503, b""), (200, DATA[:5]), (200, DATA)]
    result = fetch("toy")
    assert result.out == f"{tmp_path}/cache/toy\n"
    assert "licence: CC0; credit: Someone" in result.err
    assert (tmp_path / "cache/toy/a.txt").read_bytes() == DATA
    assert fetch("toy") == (0, result.data, "")


@pytest.mark.parametrize(
    ("replies", "cause"),
    [
        ([(200, DATA.upper())], "checksum"),
        ([(404, b"")], "HTTP 404"),
        ([(500, b"")] * 2, "HTTP 500"),
    ],
)
def test_a_failure_keeps_nothing(server, fetch, tmp_path, replies, cause):
    server.replies = list(replies)
    fetch("toy", "--retries", 1).fails(cause)
    assert not server.replies
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


def test_a_folder_is_checked_too_and_mends_the_cache(fetch, tmp_path):
    for folder in "from", "cache":
        (tmp_path / folder / "toy").mkdir(parents=True)
        (tmp_path / folder / "toy/a.txt").write_text("other")
    fetch("toy", "--source", tmp_path / "from").fails("from/toy/a.txt", "checksum")
    (tmp_path / "from/toy/a.txt").write_bytes(DATA)
    assert fetch("toy", "--source", tmp_path / "from").status == 0
    assert (tmp_path / "cache/toy/a.txt").read_bytes() == DATA


def test_what_cannot_be_fetched(fetch):
    fetch("own").fails("own/b", "--source")
    fetch("nothing").fails("--list", status=2)


def test_the_catalogue_is_pinned_and_credited():
    for name, files in read_catalogue().items():
        for file in files:
            assert file.licence
            assert file.credit
            assert name in ("wordnet", "propbank-ewt") or len(file.url.split("/")[5]) == 40
    assert "\nbc5cdr\tApache-2.0" in output("corpus-fetch", "--list")
