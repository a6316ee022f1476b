"""Download the real files that tests and benchmarks read, from the public places listed in real_data.tsv.

A file is kept only if its SHA-256 is the listed one. Running this again fetches only what is still missing.
"""

import argparse
import csv
import hashlib
import io
import sys
import tarfile
import time
import zipfile
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from functools import lru_cache
from http.client import HTTPException
from pathlib import Path
from typing import NamedTuple
from urllib.error import HTTPError
from urllib.parse import unquote
from urllib.request import urlopen

from paleopep.formats.common.storage import atomic

MANIFEST = Path(__file__).with_name("real_data.tsv")
FOLDER = Path(__file__).resolve().parent.parent / "real-data"
_WAITS_SECONDS = (2, 10, 60)
_TIMEOUT_SECONDS = 60
# For the bones that their authors name or file by genus.
_FAMILIES = {"Bos": "Bovidae", "Capra": "Bovidae", "Ovis": "Bovidae", "Cervus": "Cervidae", "Sus": "Suidae"}
_FAMILIES |= {"Canis": "Canidae", "Felis": "Felidae", "Mirounga": "Phocidae"}
_FAMILIES |= {"Castor": "Castoridae", "Rattus": "Muridae", "Ursus": "Ursidae"}


class ListedFile(NamedTuple):
    """`members` is a pattern of files in the archive at `address`, which are joined in order of name."""

    path: str
    sha256: str
    address: str
    members: str


def listed_files(manifest: Path = MANIFEST) -> list[ListedFile]:
    with manifest.open(encoding="utf-8", newline="") as stream:
        return [ListedFile(**row) for row in csv.DictReader(stream, delimiter="\t")]


def download(address: str) -> bytes:
    """A server that is busy or that breaks off is asked again; one that says no is not."""
    waits = list(_WAITS_SECONDS)
    while True:
        try:
            with urlopen(address, timeout=_TIMEOUT_SECONDS) as response:
                return bytes(response.read())
        except (HTTPError, HTTPException, ConnectionResetError, TimeoutError) as error:
            if not waits or (isinstance(error, HTTPError) and error.code != 429 and error.code < 500):
                raise
            time.sleep(waits.pop(0))


def _debian_files(package: bytes) -> bytes:
    """A Debian package is an `ar` archive, whose members have headers of 60 bytes and even lengths."""
    start = len(b"!<arch>\n")
    while not package.startswith(b"data.tar", start):
        size = int(package[start + 48 : start + 58])
        start += 60 + size + size % 2
    return package[start + 60 : start + 60 + int(package[start + 48 : start + 58])]


def _members(archive: bytes, pattern: str) -> bytes:
    if archive.startswith(b"!<arch>"):
        with tarfile.open(fileobj=io.BytesIO(_debian_files(archive)), mode="r|*") as tar:
            streams = ((m.name, tar.extractfile(m)) for m in tar if fnmatchcase(m.name, pattern))
            found = {name: stream.read() for name, stream in streams if stream}
    else:
        with zipfile.ZipFile(io.BytesIO(archive)) as zipped:
            found = {name: zipped.read(name) for name in zipped.namelist() if fnmatchcase(name, pattern)}
    parts = [found[name] for name in sorted(found)]
    return parts[0] if len(parts) == 1 else b"".join(part.removesuffix(b"\n") + b"\n" for part in parts)


def _table(rows: Sequence[Sequence[str]]) -> bytes:
    return "".join("\t".join(row) + "\n" for row in rows).encode()


def _triplicate_sheet(files: Sequence[ListedFile], folder: str, sample: str) -> bytes:
    names = sorted(Path(file.path).name for file in files if file.path.startswith(f"data/maldi/{folder}/"))
    return _table([("file", "sample"), *((name, sample) for name in names)])


def _bone_sheet(files: Sequence[ListedFile]) -> bytes:
    """The taxa are those under which the data set's authors filed the spectra."""
    rows = [("sample", "file", "set", "family", "genus")]
    for address in sorted(unquote(f.address) for f in files if f.path.startswith("data/maldi/bone/")):
        *_, parent, name = address.split("/")
        sample = name.removesuffix(".mzXML")
        if "/PinHoleDataset" in address:
            genus = parent if parent in _FAMILIES else ""
            rows.append((sample, name, "pinhole", _FAMILIES.get(genus, parent), genus))
        else:
            genus = sample.partition("_")[0].replace("Beaver", "Castor")
            rows.append((sample, name, "reference", _FAMILIES[genus], genus))
    return _table(rows)


def _recipes(files: Sequence[ListedFile], folder: Path) -> dict[str, Callable[[], bytes]]:
    """How to make the files that have no address, from those that have one."""
    databases = [
        folder / "data/lcms/fasta" / name for name in ("blg_paper_benchmark_DB1.fasta", "crap.fasta")
    ]
    return {
        "data/maldi/bone.tsv": lambda: _bone_sheet(files),
        "data/maldi/empty.tsv": lambda: _triplicate_sheet(files, "empty", "FPA_10"),
        "data/maldi/parchment.tsv": lambda: _triplicate_sheet(files, "parchment", "YG65"),
        "data/lcms/comet/database.fasta": lambda: b"".join(path.read_bytes() for path in databases),
    }


def fetch(files: Sequence[ListedFile], folder: Path, mirror: str = "https://") -> int:
    """Fill the folder, say what is missing from it and why, and return how many files failed."""
    recipes, n_failed = _recipes(files, folder), 0
    wanted = [file for file in files if file.address or file.path in recipes]
    # In order of address, the members of one archive come together and need one download.
    downloaded = lru_cache(maxsize=1)(download)
    for file in sorted(wanted, key=lambda file: (not file.address, file.address)):
        path = folder / file.path
        try:
            if path.exists():
                if hashlib.sha256(path.read_bytes()).hexdigest() != file.sha256:
                    raise ValueError("another file is in its place; remove that to fetch it again")
                continue
            address = file.address.replace("https://", mirror, 1)
            content = downloaded(address) if address else recipes[file.path]()
            content = _members(content, file.members) if file.members else content
            if hashlib.sha256(content).hexdigest() != file.sha256:
                raise ValueError("its SHA-256 is not the listed one")
            with atomic(path) as scratch:
                scratch.write_bytes(content)
            print(file.path, flush=True)
        except (OSError, ValueError, HTTPException, zipfile.BadZipFile, tarfile.TarError) as error:
            n_failed += 1
            print(f"Could not get {file.path} ({file.address or 'derived'}): {error}.", file=sys.stderr)
    print(
        f"{len(wanted) - n_failed} of {len(wanted)} files are in {folder}. "
        f"Another {len(files) - len(wanted)} have no recipe here, and the tests that need them are skipped."
    )
    return n_failed


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=FOLDER)
    parser.add_argument("--mirror", help="an address under which each file is at its HOST/PATH")
    arguments = parser.parse_args()
    prefix = arguments.mirror.rstrip("/") + "/" if arguments.mirror else "https://"
    sys.exit(bool(fetch(listed_files(), arguments.folder, prefix)))
