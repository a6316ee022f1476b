"""Accessions, against a local stand-in for UniProt's REST API and NCBI's E-utilities."""

import textwrap
import threading
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pytest
from collagen_cases import chains, procollagen

from paleopep.cli import main
from paleopep.errors import UserError
from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.markers.panels import load_choice
from paleopep.formats.markers.sequence_download import stored_downloads
from paleopep.planning.context import Context
from paleopep.planning.stages import species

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


MANY = [f"XP_{number:06d}.1" for number in range(120)]
RECORDS = {
    "P00001": (200, uniprot_text("P00001", ALPHA_1)),
    "NP_000002.1": (200, genpept_text("NP_000002.1", ALPHA_2)),
    "P00003": (200, uniprot_text("P00003", ALPHA_1)[:900]),
    "P00004": (200, ""),
    "P00005": (503, "busy"),
    "P00006": (200, "<html>Sign in to the network</html>"),
    "P00007": (200, "A" * 5_000_001),
    "P00008": (410, ""),
    "P00009-2": (200, uniprot_text("P00009-2", ALPHA_2)),
    **{accession: (200, genpept_text(accession, "GPPGPAGPR")) for accession in MANY},
}


def answer_to(path):
    """A batch brings the records that exist, as on the real servers."""
    url = urlsplit(path)
    query = {key: values[0] for key, values in parse_qs(url.query).items()}
    if url.path.startswith("/uniprotkb/") and url.path.endswith(".txt"):
        return RECORDS.get(url.path[11:-4], (404, ""))
    if url.path == "/uniprotkb/accessions" and query["format"] == "txt":
        asked = query["accessions"].split(",")
    elif url.path == "/entrez/eutils/efetch.fcgi" and (query["db"], query["rettype"]) == ("protein", "gp"):
        asked = query["id"].split(",")
    else:
        return 404, ""
    text = "".join(RECORDS[own][1] for own in asked if RECORDS.get(own, (400,))[0] == 200)
    return (200, text) if text else (400, "Error")


@pytest.fixture
def server(monkeypatch):
    """`asked` lists the paths requested, and `waits` the pauses. `refusals` holds the status and Retry-After
    of the next answers, or None for an ordinary one."""
    state = SimpleNamespace(asked=[], waits=[], refusals=[])

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.asked.append(self.path)
            refusal = state.refusals.pop(0) if state.refusals else None
            status, text = (refusal[0], "") if refusal else answer_to(self.path)
            if not status:
                return
            self.send_response(status)
            if refusal and refusal[1]:
                self.send_header("Retry-After", refusal[1])
            self.end_headers()
            self.wfile.write(text.encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as listening:
        threading.Thread(target=listening.serve_forever, args=(0.01,), daemon=True).start()
        for variable in ("PALEOPEP_UNIPROT_URL", "PALEOPEP_NCBI_URL"):
            monkeypatch.setenv(variable, f"http://127.0.0.1:{listening.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("NCBI_API_KEY", raising=False)
        monkeypatch.setattr("time.sleep", state.waits.append)
        yield state
        listening.shutdown()


def test_the_command_writes_one_fasta_file(server, tmp_path):
    main(["markers", "download", "p00001", "NP_000002.1", "--out", str(tmp_path / "hen.fasta")])
    proteins = read_fasta(tmp_path / "hen.fasta")
    assert [(each.accession, each.sequence) for each in proteins] == [
        ("P00001", ALPHA_1),
        ("NP_000002.1", ALPHA_2),
    ]
    assert all("OS=Gallus gallus lineage=" in each.description for each in proteins)


def test_a_damaged_download_is_not_used(server, tmp_path):
    first = Context(tmp_path, tmp_path / "work")
    species.plan_taxa("maldi.taxa", "P00001", [], first)
    stored = tmp_path / "work/downloads/P00001.fasta"
    stored.write_text(stored.read_text().replace("GPA", "GPS"))
    with pytest.raises(UserError, match="has changed since it was downloaded"):
        species.plan_taxa(
            "maldi.taxa", "P00001", [], Context(tmp_path, tmp_path / "work", earlier=first.notes)
        )


def test_accessions_in_the_settings_are_fetched_once(server, tmp_path):
    config = {"maldi": {"taxa": ["mammals", "P00001, NP_000002.1"]}}
    first, second = (
        species.plan(config, {"maldi": {"metadata": {}}}, Context(tmp_path, tmp_path / "work"))
        for _ in range(2)
    )
    assert first == second
    assert len(server.asked) == 2
    choice = load_choice({"path": first["taxa"]})
    assert choice.named == ("Gallus gallus", "Mammalia")
    library = choice.library
    assert library.references["Gallus gallus"].source.endswith("P00001; NP_000002.1")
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
        ("P00008", "deleted; UniParc"),
        ("P00007", "far too much"),
    ],
)
def test_bad_answers(server, tmp_path, accession, cause):
    with pytest.raises(UserError, match=cause):
        stored_downloads([accession], tmp_path)


def download(folder, *accessions):
    main(["markers", "download", *accessions, "--out", str(folder / "out.fasta")])
    return [protein.accession for protein in read_fasta(folder / "out.fasta")]


def test_a_misspelt_accession_stops_the_download_before_any_request(server, tmp_path):
    with pytest.raises(SystemExit, match="CHICKEN"):
        download(tmp_path, "P00001", "chicken")
    assert (server.asked, list(tmp_path.iterdir())) == ([], [])


def test_records_come_in_batches_and_those_that_arrived_are_not_asked_for_again(server, tmp_path):
    server.refusals += [None, *[(429, "2")] * 5]
    with pytest.raises(SystemExit, match=r"answered 429, 5 times.* kept in"):
        download(tmp_path, *MANY)
    assert not (tmp_path / "out.fasta").exists()
    server.asked.clear()
    assert download(tmp_path, *MANY) == MANY
    assert [path.count(",") + 1 for path in server.asked] == [20]
    assert [path.name for path in tmp_path.iterdir()] == ["out.fasta"]


def test_one_missing_record_loses_no_other(server, tmp_path):
    with pytest.raises(UserError, match=r"^P99999 could not be fetched: there is no such record\.$"):
        stored_downloads(["P99999", "P00001", "NP_000002.1"], tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["NP_000002.1.fasta", "P00001.fasta"]


def test_waits_are_as_the_server_asks_or_else_ever_longer(server, tmp_path):
    soon = format_datetime(datetime.now(UTC) + timedelta(seconds=60), usegmt=True)
    # The third drops the connection.
    server.refusals += [(429, "7"), (503, soon), (0, ""), (502, "")]
    assert download(tmp_path, "P00001") == ["P00001"]
    assert server.waits == [7, pytest.approx(50, abs=10), 4, 8]


def test_a_long_ban_is_reported_and_not_sat_out(server, tmp_path):
    server.refusals.append((429, "3600"))
    with pytest.raises(UserError, match="60 minutes"):
        stored_downloads(["P00001"], tmp_path)
    assert (len(server.asked), server.waits) == (1, [])


def test_the_api_key_goes_to_ncbi_alone_and_into_no_message(server, tmp_path, monkeypatch):
    monkeypatch.setenv("NCBI_API_KEY", "made-up-key")
    server.refusals += [None, (403, "")]
    with pytest.raises(UserError, match="answered 403") as raised:
        stored_downloads(["P00001", "NP_000002.1"], tmp_path)
    assert ["api_key=made-up-key" in path for path in server.asked] == [False, True]
    assert "made-up-key" not in str(raised.value)


def test_versions_and_isoforms(server, tmp_path, caplog):
    assert download(tmp_path, "P00001.3", "P00009-2") == ["P00001.3", "P00009-2"]
    assert [protein.sequence for protein in read_fasta(tmp_path / "out.fasta")] == [ALPHA_1, ALPHA_2]
    assert len(server.asked) == 1
    assert "P00001.3 is not the current version" in caplog.text
