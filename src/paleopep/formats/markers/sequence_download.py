"""Fetching protein records from UniProt and NCBI by accession: the package's only use of the network."""

import io
import os
import re
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common.fasta import Protein, write_fasta

# For a mirror. The paths are those of UniProt's REST API and of NCBI's E-utilities.
_SERVERS = {
    "uniprot": ("PALEOPEP_UNIPROT_URL", "https://rest.uniprot.org"),
    "ncbi": ("PALEOPEP_NCBI_URL", "https://eutils.ncbi.nlm.nih.gov"),
}
_PATHS = {
    "uniprot": "/uniprotkb/{}.txt",
    "ncbi": "/entrez/eutils/efetch.fcgi?db=protein&id={}&rettype=gp&retmode=text&tool=paleopep",
}
_FLAT_FILES = {"uniprot": "swiss", "ncbi": "genbank"}
_ACCESSIONS = {
    "uniprot": re.compile(r"[OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d([A-Z][A-Z\d]{2}\d){1,2}", re.ASCII),
    "ncbi": re.compile(r"([A-Z]{2}_\d{6,9}|[A-Z]{3}\d{5,7})(\.\d+)?", re.ASCII),
}
_MAX_RECORD_BYTES = 5_000_000
_TIMEOUT_SECONDS = 60
# NCBI allows three requests a second.
_PAUSE_SECONDS = 0.35


def source_of(accession: str) -> str | None:
    """`uniprot` or `ncbi` if this is spelt as one of their protein accessions."""
    return next((name for name, pattern in _ACCESSIONS.items() if pattern.fullmatch(accession)), None)


def check_accession(accession: str) -> str:
    """Its source, or an error if it is spelt as no accession is."""
    source = source_of(accession)
    if source is None:
        raise UserError(
            f"'{accession}' is not a UniProt or NCBI protein accession, such as P02457 or NP_001029211."
        )
    return source


def _fetch(source: str, accession: str) -> str:
    import time
    from http.client import HTTPException
    from urllib.error import HTTPError
    from urllib.request import urlopen

    server = os.environ.get(*_SERVERS[source]).rstrip("/")
    if not server.startswith(("https://", "http://")):
        raise UserError(f"{_SERVERS[source][0]} should start with https://.")
    time.sleep(_PAUSE_SECONDS * (source == "ncbi"))
    try:
        with urlopen(server + _PATHS[source].format(accession), timeout=_TIMEOUT_SECONDS) as response:
            data: bytes = response.read(_MAX_RECORD_BYTES + 1)
    except HTTPError as error:
        cause = (
            "there is no such record" if error.code in (400, 404) else f"it answered {error.code}; try later"
        )
        raise UserError(f"{accession} could not be fetched from {server}: {cause}.") from None
    except (OSError, HTTPException) as error:
        raise UserError(
            f"{accession} could not be fetched from {server} ({getattr(error, 'reason', error)}); with no "
            "network, run 'paleopep markers download' elsewhere and give its FASTA file."
        ) from None
    if len(data) > _MAX_RECORD_BYTES:
        raise UserError(f"{server} sent far too much for {accession}.")
    return data.decode(errors="replace")


def download_protein(accession: str) -> Protein:
    """The record, with its animal and that animal's lineage in the description."""
    from Bio import SeqIO

    source = check_accession(accession)
    text = _fetch(source, accession)
    try:
        if not text.rstrip().endswith("//"):
            raise ValueError("cut short")
        record = SeqIO.read(io.StringIO(text), _FLAT_FILES[source])
        sequence, organism = str(record.seq), record.annotations["organism"]
    except (ValueError, KeyError, AssertionError, IndexError):
        raise UserError(
            f"What came back for {accession} is not a whole protein record; is it obsolete?"
        ) from None
    title = re.sub(r"\[.*|\w+: \w+=|\{.*?\}|;.*", "", record.description).strip()
    lineage = ";".join(record.annotations.get("taxonomy", []))
    return Protein(accession, f"{title} OS={organism.split(' (')[0].rstrip('.')} lineage={lineage}", sequence)


def stored_download(accession: str, folder: Path) -> Path:
    """The record as a FASTA file in this folder, fetched only if it is not there yet."""
    path = folder / f"{accession}.fasta"
    if not path.is_file():
        write_fasta(path, [download_protein(accession)])
    return path
