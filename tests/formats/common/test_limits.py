"""Each oversized file is refused with its limit, in a process whose memory and CPU time are capped."""

import base64
import json
import shutil
import subprocess
import sys
import zipfile
import zlib

import pytest
from spectrum_files import bruker_spot, mzml, mzml_spectrum, workbook, write

CAPPED = """
import json, resource, sys
from pathlib import Path
from paleopep.errors import UserError
from paleopep.formats.common import fasta
from paleopep.formats import settings
from paleopep.formats import spectra
from paleopep.formats.common import tables
from paleopep.formats.common import xml

resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
readers = {
    "spectrum": spectra.read_spectrum,
    "table": lambda path: tables.read_table(path, ["a"]),
    "config": settings.read_settings,
    "fasta": fasta.read_fasta,
    "xml": lambda path: list(xml.iter_elements(path, ["b"])),
}
messages = {}
for path in Path(sys.argv[1]).iterdir():
    try:
        readers[path.name.partition("-")[0]](path)
    except UserError as error:
        messages[path.name] = str(error)
print(json.dumps(messages))
"""
LAUGHS = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9))
ENTITIES = f'<?xml version="1.0"?><!DOCTYPE mzML [<!ENTITY e0 "ha">{LAUGHS}]><mzML><b>&e9;</b></mzML>'
CAUSES = {
    "spectrum-points": "more than 10,000,000 points",
    "spectrum-array": "more than 10,000,000 points",
    "spectrum-fid": "more than 10,000,000 points",
    "spectrum-large": "larger than 256 MB",
    "spectrum-gzip": "more than 200 times",
    "spectrum-zip": "more than 200 times",
    "spectrum-entities": "entities",
    "spectrum-nesting": "levels of nesting",
    "spectrum-spots": "more than 100,000 spectra",
    "xml-entities": "entities",
    "xml-external": "entities",
    "xml-nesting": "more than 100 levels",
    "xml-deeper": "more than 100 levels",
    "table-rows": "more than 1,000,000 rows",
    "table-cells": "more than 10,000,000 cells",
    "table-large": "larger than 128 MB",
    "table-workbook": "more than 200 times",
    "table-far": "more than 1,000,000 rows",
    "table-long": "more than 1,000,000 rows",
    "fasta-entries": "more than 5,000,000 sequences",
    "config-aliases": "more than 100,000 values",
    "config-nesting": "more than 50 levels",
    "config-large": "larger than 1 MB",
    "fasta-large": "larger than 2,048 MB",
    "fasta-gzip": "more than 200 times",
}


def packed(piece, times, wbits=31):
    packer = zlib.compressobj(6, wbits=wbits)
    return b"".join(packer.compress(piece) for _ in range(times)) + packer.flush()


def sparse(path, start, n_bytes):
    with path.open("wb") as stream:
        stream.write(start)
        stream.truncate(n_bytes)


def rezipped(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith("sheet1.xml") else old.read(name))


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    pytest.importorskip("resource")
    folder, scratch = tmp_path_factory.mktemp("oversized"), tmp_path_factory.mktemp("scratch")
    zeros = base64.b64encode(packed(bytes(2**20), 90, wbits=15)).decode()
    tiny = mzml_spectrum([1], [1])
    aliases = "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12))
    contents = {
        "spectrum-points": "1 2\n" * 10_000_002,
        "spectrum-array": mzml([tiny.replace(tiny.split("<binary>")[1].split("<")[0], zeros)]),
        "spectrum-gzip": packed(b"1 2\n" * 2**18, 40),
        "spectrum-entities": ENTITIES,
        "spectrum-nesting": mzml([tiny.replace("<binary>", "<a>" * 9999 + "<binary>")]),
        "spectrum-spots": mzml(["<spectrum />"] * 100_001),
        "xml-entities": ENTITIES,
        "xml-external": '<!DOCTYPE a [<!ENTITY e SYSTEM "xml-entities">]><a><b>&e;</b></a>',
        "xml-nesting": "<a>" * 101 + "</a>" * 101,
        "xml-deeper": "<a>" * 10**6,
        "table-rows": "a\n" * 1_000_002,
        "table-cells": "a" + "," * 10_000_001,
        "config-aliases": "a0: &a0 x\n" + aliases,
        "config-nesting": "a: " + "[" * 50_000,
        "fasta-entries": ">a\nG\n" * 5_000_001,
        "config-large": "#" * 2**21,
        "fasta-gzip": packed(b">a\n" + (b"G" * 2**10 + b"\n") * 2**10, 40),
    }
    for name, content in contents.items():
        write(folder / name, content)
    sparse(folder / "spectrum-large", b"1 2\n" * 5000, 2**28 + 1)
    sparse(folder / "table-large", b"a\n", 2**27 + 1)
    sparse(folder / "fasta-large", b">a\n", 2**31 + 1)
    sparse(bruker_spot(folder / "spectrum-fid", [1], TD=10**9), b"", 4 * 10_000_001)
    with zipfile.ZipFile(folder / "spectrum-zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.txt", b"1 2\n" * 10**7)
    book = workbook(scratch / "a.xlsx", {"s": [["a"], ["b"]]})
    rezipped(book, folder / "table-workbook", lambda xml: xml + b" " * 40_000_000)
    rezipped(book, folder / "table-far", lambda xml: xml.replace(b'row r="2"', b'row r="2000000000"'))
    rezipped(
        book,
        folder / "table-long",
        lambda xml: xml.replace(b"<row", b"<row><c></c></row>" * 500_001 + b"<row"),
    )
    done = subprocess.run([sys.executable, "-c", CAPPED, folder], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    shutil.rmtree(folder)
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", CAUSES)
def test_past_a_limit(messages, name):
    assert name in messages[name] and CAUSES[name] in messages[name]


def test_finding_and_naming_spectra_imports_nothing_heavy():
    code = "import sys, paleopep.formats.samples.study\n"
    code += "print({'pandas', 'pyarrow', 'openpyxl'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
