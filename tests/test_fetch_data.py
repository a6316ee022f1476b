"""`make data`, against a server on loopback."""

import hashlib
import io
import os
import re
import subprocess
import sys
import tarfile
import threading
import zipfile
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, HTTPServer

import fetch_data
import pytest
from fetch_data import ListedFile, fetch, listed_files

from paleopep.locations import ROOT


class Handler(BaseHTTPRequestHandler):
    """Each path has a list of answers, content or a status, of which the last is repeated."""

    def do_GET(self):
        self.server.asked.append(self.path)
        answers = self.server.answers.get(f"https:/{self.path}", [404])
        answer = answers.pop(0) if len(answers) > 1 else answers[0]
        self.send_response(answer if isinstance(answer, int) else 200)
        self.end_headers()
        self.wfile.write(b"" if isinstance(answer, int) else answer)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(fetch_data, "_WAITS_SECONDS", (0, 0))
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.answers, server.asked, server.mirror = {}, [], f"http://127.0.0.1:{server.server_port}/"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def listed(name, content, address=None, members=""):
    return ListedFile(name, hashlib.sha256(content).hexdigest(), f"https://h/{address or name}", members)


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def debian_package(members):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    parts = {"debian-binary": b"2.0\n", "control.tar": b"odd", "data.tar": stream.getvalue()}
    return b"!<arch>\n" + b"".join(
        f"{name:48}{len(part):<10}`\n".encode() + part + b"\n" * (len(part) % 2)
        for name, part in parts.items()
    )


def held(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_a_bad_download_leaves_nothing_and_stops_no_other(server, tmp_path, capsys):
    answers = {"good": [b"a"], "busy": [429, 503, b"a"], "changed": [b"b"], "down": [500], "page": [b"<p>"]}
    server.answers = {f"https://h/{name}": answer for name, answer in answers.items()}
    files = [listed(name, b"a") for name in ("good", "busy", "changed", "down", "gone")]
    assert fetch([*files, listed("member", b"a", "page", "m")], tmp_path, server.mirror) == 4
    assert held(tmp_path) == {"good": b"a", "busy": b"a"}
    assert (server.asked.count("/h/gone"), server.asked.count("/h/down")) == (1, 3)
    errors = capsys.readouterr().err
    assert re.search(r"changed .*SHA-256", errors) and re.search(r"gone .*404", errors)


def test_files_that_are_there_are_neither_fetched_nor_overwritten(server, tmp_path, capsys):
    (tmp_path / "same").write_bytes(b"a")
    (tmp_path / "edited").write_bytes(b"mine")
    assert fetch([listed("same", b"a"), listed("edited", b"a")], tmp_path, server.mirror) == 1
    assert server.asked == [] and held(tmp_path) == {"same": b"a", "edited": b"mine"}
    assert "another file is in its place" in capsys.readouterr().err


def test_members_are_joined_by_name_from_one_download(server, tmp_path):
    server.answers["https://h/z"] = [zipped({"b.fa": b">b\n", "a.fa": b">a", "c.txt": b"c"})]
    files = [listed("all", b">a\n>b\n", "z", "*.fa"), listed("c", b"c", "z", "c.txt")]
    assert fetch(files, tmp_path, server.mirror) == 0
    assert server.asked == ["/h/z"] and held(tmp_path) == {"all": b">a\n>b\n", "c": b"c"}


def test_the_whole_manifest(server, shared, tmp_path):
    """The server holds the real files at their addresses; the sheets and the database are derived."""
    archives = defaultdict(dict)
    for file in (file for file in listed_files() if file.address):
        content = (shared / file.path).read_bytes()
        if file.members:
            archives[file.address][file.members.replace("*", "x")] = content
        else:
            server.answers[file.address] = [content]
    for address, members in archives.items():
        server.answers[address] = [(debian_package if address.endswith(".deb") else zipped)(members)]
    command = [sys.executable, ROOT / "tools/fetch_data.py", tmp_path, "--mirror", server.mirror]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = held(tmp_path)
    assert len(found) > 170 and {"data/maldi/bone.tsv", "data/lcms/comet/database.fasta"} <= found.keys()
    assert [path for path, content in found.items() if content != (shared / path).read_bytes()] == []


def test_addresses_on_github_name_a_commit():
    addresses = [file.address for file in listed_files() if "github" in file.address]
    assert addresses and [a for a in addresses if not re.search(r"/[0-9a-f]{40}[/.]", a)] == []


def test_a_test_is_skipped_only_for_want_of_a_missing_file(tmp_path):
    (tmp_path / "real/data/sequences").mkdir(parents=True)
    (tmp_path / "real/data/sequences/COL1A1.fasta").write_text(">a")
    bodies = {
        "named": ("SKIPPED", "assert (shared / 'reference/nlme-pqi.tsv').exists()"),
        "globbed": ("SKIPPED", "assert len(list(shared.glob('data/sequences/*.fasta'))) > 1"),
        "listed": ("SKIPPED", "assert len(list((shared / 'data/sequences').iterdir())) > 1"),
        "as_text": ("SKIPPED", "open(f'{shared}/data/lcms/comet/BSA1.txt')"),
        "present": ("PASSED", "assert list(shared.glob('data/sequences/COL1A1.*'))"),
        "wrong": ("FAILED", "assert (shared / 'data/sequences/COL1A1.fasta').read_text() == ''"),
    }
    tests = "".join(f"def test_{name}(shared):\n    {body}\n" for name, (_, body) in bodies.items())
    (tmp_path / "test_it.py").write_text(tests)
    folders = os.pathsep.join(str(ROOT / name) for name in ("tests", "tools", "benchmarks"))
    settings = {"PALEOPEP_SHARED": str(tmp_path / "real"), "PYTHONPATH": folders, "CI": ""}
    command = [sys.executable, "-m", "pytest", "-v", "-p", "conftest"]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | settings, capture_output=True, text=True)
    found = dict(re.findall(r"::test_(\w+) ([A-Z]+)", done.stdout))
    assert found == {name: outcome for name, (outcome, _) in bodies.items()}, done.stdout
