"""Downloads, against a server that the test starts on loopback."""

import gzip
import hashlib
import json
import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from pydantic import ValidationError

from lifegap._cli.main import main
from lifegap._errors import InputError
from lifegap._readers import limits
from lifegap._readers.download import download
from lifegap._study.data import TableEntry, read_tables
from lifegap._study.load import load_study
from readers.tables import made_up

CONTENT = made_up().to_csv(index=False).encode()
CHECKSUM = hashlib.sha256(CONTENT).hexdigest()
REPLIES = {
    "/moved.csv": (302, {"Location": "/data.csv"}, b""),
    "/away.csv": (302, {"Location": "http://localhost:{port}/data.csv"}, b""),
    "/packed.csv": (200, {"Content-Encoding": "gzip"}, gzip.compress(CONTENT)),
    "/login.csv": (200, {}, b"<!DOCTYPE html><title>Log in</title>"),
    "/later.csv": (202, {}, b""),
}


@pytest.fixture
def server(monkeypatch):
    """The server's address, and the list of paths that it was asked for."""
    monkeypatch.setenv("no_proxy", "127.0.0.1,localhost")
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def log_message(self, *_):
            pass

        def do_GET(self):
            asked.append(" ".join(filter(None, [self.path, self.headers["Authorization"]])))
            status, headers, content = REPLIES.get(self.path, (None, {}, b""))
            if status:
                self.send_response(status)
                for name, value in headers.items():
                    self.send_header(name, value.format(port=self.server.server_port))
                self.end_headers()
                self.wfile.write(content)
                return
            self.send_response(404 if self.path.startswith("/gone.csv") else 200)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(CONTENT[:100] if self.path == "/cut.csv" else CONTENT)

    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{http.server_port}", asked
        http.shutdown()


def test_a_file_is_fetched_once_and_verified_when_read(server, tmp_path):
    address, asked = server
    keys = {"url": f"{address}/data.csv", "sha256": CHECKSUM.upper()}
    entry = TableEntry.model_validate(keys, context={"folder": tmp_path})
    assert TableEntry.model_validate(entry.model_dump(mode="json")) == entry
    assert entry.path.parent == tmp_path / "downloads"
    for _ in range(2):
        download(entry.url, entry.sha256, entry.path)
    assert asked == ["/data.csv"]
    assert len(read_tables([entry]).table) == 160
    entry.path.write_bytes(CONTENT + b"\n")
    with pytest.raises(InputError, match="checksum"):
        read_tables([entry])


@pytest.mark.parametrize(
    ("name", "checksum", "limit", "message"),
    [
        ("gone.csv", CHECKSUM, 10**6, "answered 404"),
        ("cut.csv", CHECKSUM, 10**6, "cut off after 100 of"),
        ("login.csv", CHECKSUM, 10**6, "sent a web page"),
        ("later.csv", CHECKSUM, 10**6, "an empty reply with the status 202"),
        ("data.csv", "0" * 64, 10**6, f"has the checksum {CHECKSUM}"),
        ("data.csv", CHECKSUM, 10, "over the limit"),
    ],
)
def test_a_failed_download_leaves_nothing(
    server, tmp_path, monkeypatch, name, checksum, limit, message
):
    monkeypatch.setattr(limits, "FILE_BYTES", limit)
    with pytest.raises(InputError, match=message):
        download(f"{server[0]}/{name}", checksum, tmp_path / name)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"url": "http://127.0.0.1/a.csv"}, "needs `sha256`"),
        ({"url": "file:///a.csv", "sha256": CHECKSUM}, "must begin with https"),
        ({"deaths": "a.csv"}, "both `deaths` and `exposures`"),
    ],
)
def test_incomplete_entries(keys, message):
    with pytest.raises(ValidationError, match=message):
        TableEntry(**keys)


def test_an_address_may_have_any_letters_blanks_and_a_login(server, tmp_path):
    address, asked = server
    download(
        f"{address}/døde 1%2B.csv?å=1 2".replace("//", "//me:p%40ss@"), CHECKSUM, tmp_path / "a"
    )
    assert asked == ["/d%C3%B8de%201%2B.csv?%C3%A5=1%202 Basic bWU6cEBzcw=="]


def test_no_secret_of_an_address_is_shown_or_stored(server, tmp_path):
    url = f"{server[0]}/gone.csv?token=SECRET#SECRET".replace("//", "//me:SECRET@")
    with pytest.raises(InputError, match=f"^{server[0]}/gone.csv: the server answered") as refusal:
        download(url, CHECKSUM, tmp_path / "a")
    assert (
        "SECRET" not in str(refusal.value) + TableEntry(url=url, sha256=CHECKSUM).model_dump_json()
    )


@pytest.mark.slow
def test_a_run_downloads_with_the_secret_and_leaves_it_in_no_file(server, tmp_path, capsys):
    address, asked = server
    keys = {
        "name": "a",
        "analyses": [],
        "data": {"url": f"{address}/ø.csv?token=SECRET", "sha256": CHECKSUM},
    }
    (study := tmp_path / "study.yaml").write_text(json.dumps(keys | {"figure_formats": ["svg"]}))
    (path,) = load_study(study).data_files()
    path.parent.mkdir()
    no_process = 2**22 + 1
    killed, living = (
        path.with_name(f".{path.name}.{n}.partial") for n in (no_process, os.getpid())
    )
    killed.touch()
    living.touch()
    assert main(["run", str(study), "--directory", str(tmp_path / "out"), "--cores", "1"]) == 0
    assert set(path.parent.iterdir()) == {path, living}
    assert asked == ["/%C3%B8.csv?token=SECRET"]
    files = [path for path in (tmp_path / "out").rglob("*") if path.is_file()]
    assert [path for path in files if b"SECRET" in path.read_bytes()] == []
    assert "SECRET" not in "".join(capsys.readouterr())


@pytest.mark.parametrize(("name", "keeps_login"), [("moved.csv", True), ("away.csv", False)])
def test_a_redirect_keeps_the_login_only_on_the_same_host(server, tmp_path, name, keeps_login):
    address, asked = server
    download(f"{address.replace('//', '//me:word@')}/{name}", CHECKSUM, tmp_path / "a")
    assert asked[1].startswith("/data.csv") and ("Basic" in asked[1]) == keeps_login


def test_a_reply_that_was_packed_on_its_way_is_unpacked(server, tmp_path):
    download(f"{server[0]}/packed.csv", CHECKSUM, tmp_path / "a")
    assert (tmp_path / "a").read_bytes() == CONTENT
