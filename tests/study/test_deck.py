import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from perennial.digests import file_digest
from perennial.errors import InputError
from perennial.jade.folder import input_files
from perennial.study.deck import fetch_files
from perennial.study.published import DECKS

CONTENT = b"YEAR,WEEK\n" * 1000
SUMS = {"demand.csv": hashlib.sha256(CONTENT).hexdigest()}


class Handler(BaseHTTPRequestHandler):
    calls = 0

    def do_GET(self):
        kind, Handler.calls = self.path.split("/")[1], Handler.calls + 1
        kind = "broken" if kind == "flaky" and Handler.calls == 1 else kind
        self.send_response(404 if kind == "missing" else 200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write({"altered": CONTENT.lower(), "broken": CONTENT[:100]}.get(kind, CONTENT))


@pytest.fixture
def address(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    monkeypatch.setattr(Handler, "calls", 0)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_file_is_downloaded_once(address, tmp_path):
    fetch_files(f"{address}/sound", SUMS, tmp_path)
    fetch_files(f"{address}/missing", SUMS, tmp_path)
    assert (tmp_path / "demand.csv").read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("kind", "message"), [("altered", "expected the SHA-256"), ("broken", "cannot be fetched"), ("missing", "404")]
)
def test_a_bad_download_is_named_and_leaves_nothing(address, tmp_path, kind, message):
    with pytest.raises(InputError, match=rf"demand\.csv.*{message}"):
        fetch_files(f"{address}/{kind}", SUMS, tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_download_is_tried_again_and_is_as_readable_as_any_file(address, tmp_path):
    fetch_files(f"{address}/flaky", SUMS, tmp_path)
    (tmp_path / "other").touch()
    assert (Handler.calls, (tmp_path / "demand.csv").stat().st_mode) == (2, (tmp_path / "other").stat().st_mode)


def test_a_local_copy_may_have_other_line_ends(tmp_path):
    (tmp_path / "demand.csv").write_bytes(CONTENT.replace(b"\n", b"\r\n"))
    fetch_files(str(tmp_path), SUMS, tmp_path / "copy")
    assert (tmp_path / "copy" / "demand.csv").read_bytes() == CONTENT


def test_a_local_folder_is_held_to_the_same_sums(tmp_path):
    (tmp_path / "demand.csv").write_bytes(CONTENT + b"\n")
    with pytest.raises(InputError, match="expected the SHA-256"):
        fetch_files(str(tmp_path), SUMS, tmp_path / "copy")


@pytest.mark.parametrize(("name", "deck"), [("jade-test2", "test2"), ("nz-2024", "nz-2024")])
def test_the_sums_cover_the_deck(decks, tmp_path, name, deck):
    fetch_files(str(decks / deck), DECKS[name].sha256, tmp_path)
    copied, original = ({n: file_digest(p) for n, p in input_files(f).items()} for f in (tmp_path, decks / deck))
    assert copied == original
