"""Accessions, against a local stand-in for UniProt's REST API and NCBI's E-utilities."""

import textwrap
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest
from collagen_cases import chains, procollagen

from paleopep.cli import main
from paleopep.errors import UserError
from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.markers.panels import load_choice
from paleopep.formats.markers.sequence_download import download_protein
from paleopep.planning import species

ALPHA_1, ALPHA_2 = map(procollagen, chains(0.17, 1).values())
LINEAGE = "Eukaryota; Metazoa; Chordata; Vertebrata; Aves; Galliformes; Phasianidae; Gallus."


def uniprot_text(accession, sequence):
    lines = [
        f"ID   CO1A1_CHICK             Reviewed;        {len(sequence)} AA.",
        f"AC   {accession};",
        "DT   21-JUL-1986, integrated into UniProtKB/Swiss-Prot.",
        "DT   21-JUL-1986, sequence version 1.",
        "DT   21-JUL-1986, entry version 1.",
        "DE   RecName: Full=Collagen alpha-1(I) chain {ECO:0000305};",
        "DE   Flags: Precursor;",
        "GN   Name=COL1A1;",
        "OS   Gallus gallus (Chicken).",
        f"OC   {LINEAGE}",
        "OX   NCBI_TaxID=9031;",
        f"SQ   SEQUENCE   {len(sequence)} AA;  100000 MW;  0000000000000000 CRC64;",
        *("     " + " ".join(textwrap.wrap(line, 10)) for line in textwrap.wrap(sequence, 60)),
    ]
    return "\n".join([*lines, "//", ""])


def genpept_text(accession, sequence):
    lines = [
        f"LOCUS       {accession.split('.')[0]:<22}{len(sequence):>6} aa            linear   VRT 01-JAN-2024",
        "DEFINITION  collagen alpha-2(I) chain precursor [Gallus gallus].",
        f"ACCESSION   {accession.split('.')[0]}",
        f"VERSION     {accession}",
        "SOURCE      Gallus gallus (chicken)",
        "  ORGANISM  Gallus gallus",
        f"            {LINEAGE}",
        "FEATURES             Location/Qualifiers",
        f"     source          1..{len(sequence)}",
        "ORIGIN      ",
        *(
            f"{60 * n + 1:>9} " + " ".join(textwrap.wrap(line, 10))
            for n, line in enumerate(textwrap.wrap(sequence.lower(), 60))
        ),
    ]
    return "\n".join([*lines, "//", "", ""])


RECORDS = {
    "P00001": (200, uniprot_text("P00001", ALPHA_1)),
    "NP_000002.1": (200, genpept_text("NP_000002.1", ALPHA_2)),
    "P00003": (200, uniprot_text("P00003", ALPHA_1)[:900]),
    "P00004": (200, ""),
    "P00005": (503, "busy"),
    "P00006": (200, "<html>Sign in to the network</html>"),
    "P00007": (200, "A" * 5_000_001),
}


@pytest.fixture
def requests(monkeypatch):
    """The paths asked of the stand-in."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            url, answer = urlsplit(self.path), (404, "")
            query = parse_qs(url.query)
            if url.path.startswith("/uniprotkb/") and url.path.endswith(".txt"):
                answer = RECORDS.get(url.path[11:-4], answer)
            elif url.path == "/entrez/eutils/efetch.fcgi":
                is_genpept = [query[key] for key in ("db", "rettype", "retmode")] == [
                    ["protein"],
                    ["gp"],
                    ["text"],
                ]
                answer = RECORDS.get(query["id"][0] * is_genpept, (400, "Error"))
            self.send_response(answer[0])
            self.end_headers()
            self.wfile.write(answer[1].encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        for variable in ("PALEOPEP_UNIPROT_URL", "PALEOPEP_NCBI_URL"):
            monkeypatch.setenv(variable, f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield asked
        server.shutdown()


def test_the_command_writes_one_fasta_file(requests, tmp_path):
    main(["markers", "download", "p00001", "NP_000002.1", "--out", str(tmp_path / "hen.fasta")])
    proteins = read_fasta(tmp_path / "hen.fasta")
    assert [(each.accession, each.sequence) for each in proteins] == [
        ("P00001", ALPHA_1),
        ("NP_000002.1", ALPHA_2),
    ]
    assert all("OS=Gallus gallus lineage=" in each.description for each in proteins)


def test_accessions_in_the_settings_are_fetched_once(requests, tmp_path, monkeypatch):
    class Files:
        def sha256(self, path):
            return path.read_text()

    config = {"maldi": {"taxa": ["mammals", "P00001", "NP_000002.1"]}}
    first, second = (species.plan(config, Files(), {"maldi": {}}, tmp_path) for _ in range(2))
    assert first == second
    assert len(requests) == 2
    monkeypatch.chdir(tmp_path)
    library = load_choice(first["panel"]).library
    assert {site.chain for site in library.references["Gallus gallus"].markers} == {"COL1A1", "COL1A2"}
    assert library.taxonomy.at_rank("Gallus gallus", "family") == "Phasianidae"


@pytest.mark.parametrize(
    ("accession", "cause"),
    [
        ("P99999", "no such record"),
        ("XP_999999", "no such record"),
        ("P00003", "not a whole protein record"),
        ("P00004", "not a whole protein record"),
        ("P00005", "answered 503"),
        ("P00006", "not a whole protein record"),
        ("P00007", "far too much"),
    ],
)
def test_bad_answers(requests, accession, cause):
    with pytest.raises(UserError, match=cause):
        download_protein(accession)


@pytest.mark.parametrize(("second", "n_requests"), [("chicken", 0), ("P99999", 2)])
def test_a_failed_download_leaves_no_file(requests, tmp_path, second, n_requests):
    with pytest.raises(SystemExit, match=f"(?i){second}"):
        main(["markers", "download", "P00001", second, "--out", str(tmp_path / "hen.fasta")])
    assert (len(requests), list(tmp_path.iterdir())) == (n_requests, [])
