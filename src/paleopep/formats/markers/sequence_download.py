"""Fetching protein records from UniProt and NCBI by accession, in batches, and keeping each as it arrives."""

import io
import logging
import os
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from paleopep.errors import UserError
from paleopep.formats.common.fasta import Protein, read_fasta, write_fasta
from paleopep.formats.markers.web_requests import fetch

logger = logging.getLogger(__name__)

# The variables name a mirror. The paths are those of UniProt's REST API and of NCBI's E-utilities.
_SERVERS = {
    "uniprot": ("PALEOPEP_UNIPROT_URL", "https://rest.uniprot.org"),
    "ncbi": ("PALEOPEP_NCBI_URL", "https://eutils.ncbi.nlm.nih.gov"),
}
_FLAT_FILES = {"uniprot": "swiss", "ncbi": "genbank"}
# UniProt's may end in an isoform (P02452-1) or, as NCBI writes them, in a version (P02453.3).
_ACCESSIONS = {
    "uniprot": re.compile(r"([OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d([A-Z][A-Z\d]{2}\d){1,2})([.-]\d+)?", re.ASCII),
    "ncbi": re.compile(r"([A-Z]{2}_\d{6,9}|[A-Z]{3}\d{5,7})(\.\d+)?", re.ASCII),
}
# Both servers take a few hundred accessions in one address.
_BATCH_SIZE = 100
_MAX_RECORD_BYTES = 5_000_000
_MAX_BATCH_BYTES = 50_000_000
# NCBI allows three requests a second, or ten with an API key.
_PAUSE_SECONDS, _PAUSE_WITH_KEY_SECONDS = 0.35, 0.11


def source_of(accession: str) -> str | None:
    """`uniprot` or `ncbi` if this is spelt as one of their protein accessions."""
    return next((name for name, pattern in _ACCESSIONS.items() if pattern.fullmatch(accession)), None)


def _unversioned(accession: str) -> str:
    return accession.partition(".")[0]


def _request(source: str, accessions: Sequence[str]) -> tuple[int, str]:
    server = os.environ.get(*_SERVERS[source]).rstrip("/")
    if not server.startswith(("https://", "http://")):
        raise UserError(f"{_SERVERS[source][0]} should start with https://.")
    if source == "ncbi":
        key = os.environ.get("NCBI_API_KEY", "").strip()
        time.sleep(_PAUSE_WITH_KEY_SECONDS if key else _PAUSE_SECONDS)
        query = f"db=protein&id={','.join(accessions)}&rettype=gp&retmode=text&tool=paleopep"
        path = f"/entrez/eutils/efetch.fcgi?{query}" + f"&api_key={quote(key)}" * bool(key)
    elif len(accessions) == 1:
        path = f"/uniprotkb/{_unversioned(accessions[0])}.txt"
    else:
        path = f"/uniprotkb/accessions?accessions={','.join(map(_unversioned, accessions))}&format=txt"
    return fetch(server, path, min(_MAX_RECORD_BYTES * len(accessions), _MAX_BATCH_BYTES))


def _whole_records(source: str, text: str) -> Iterator[Any]:
    """The answer's records, as Biopython reads them. One that is cut short or malformed is left out."""
    from Bio import SeqIO

    for part in re.split(r"(?m)^//\s*$", text)[:-1]:
        with suppress(ValueError, KeyError, AssertionError, IndexError):
            record = SeqIO.read(io.StringIO(f"{part.strip()}\n//\n"), _FLAT_FILES[source])
            if str(record.seq) and record.annotations["organism"]:
                yield record


def _protein(accession: str, record: Any) -> Protein:
    """The record, with its animal and that animal's lineage in the description."""
    version, current = accession.partition(".")[2], record.annotations.get("sequence_version")
    if version and current and int(version) != current:
        logger.warning(
            "%s is not the current version of its sequence; version %d is used.", accession, current
        )
    title = re.sub(r"\[.*|\w+: \w+=|\{.*?\}|;.*", "", record.description).strip()
    organism = record.annotations["organism"].split(" (")[0].rstrip(".")
    lineage = ";".join(record.annotations.get("taxonomy", []))
    return Protein(accession, f"{title} OS={organism} lineage={lineage}", str(record.seq))


def _batch(source: str, accessions: Sequence[str]) -> Iterator[Protein]:
    """Those of the records that one request brings under the accession asked for."""
    for record in _whole_records(source, _request(source, accessions)[1]):
        for accession in accessions:
            if (
                record.id == accession
                or _unversioned(accession) == record.id
                or _unversioned(record.id) == accession
            ):
                yield _protein(accession, record)


def _single(source: str, accession: str) -> Protein | str:
    """The record, or the reason that there is none. The server follows a merged accession to its heir."""
    status, text = _request(source, [accession])
    if status == 410:
        advice = "; UniParc (uniprot.org/uniparc) keeps its sequence" if source == "uniprot" else ""
        return f"the record has been deleted{advice}"
    if status != 200:
        return "there is no such record"
    if record := next(_whole_records(source, text), None):
        return _protein(accession, record)
    return "what came back is not a whole protein record, so it may be obsolete"


def stored_downloads(accessions: Sequence[str], folder: Path) -> list[Path]:
    """Each record as a FASTA file in the folder. Only those that are not there yet are fetched.

    UserError if any cannot be had. The others are kept, so a second try asks only for the rest.
    """
    for accession in accessions:
        if not source_of(accession):
            raise UserError(
                f"'{accession}' is not a UniProt or NCBI protein accession, such as P02457 or NP_001029211."
            )
    paths, failures = {accession: folder / f"{accession}.fasta" for accession in accessions}, []
    for source in _SERVERS:
        wanted = [
            accession
            for accession in paths
            if source_of(accession) == source and not paths[accession].is_file()
        ]
        for start in range(0, len(wanted), _BATCH_SIZE):
            batch = wanted[start : start + _BATCH_SIZE]
            for protein in _batch(source, batch) if len(batch) > 1 else ():
                write_fasta(paths[protein.accession], [protein])
            for accession in (own for own in batch if not paths[own].is_file()):
                if isinstance(answer := _single(source, accession), Protein):
                    write_fasta(paths[accession], [answer])
                else:
                    failures.append(f"{accession} could not be fetched: {answer}.")
    if failures:
        raise UserError(
            " ".join(failures[:5]) + f" Nor could {len(failures) - 5} more." * (len(failures) > 5)
        )
    return [paths[accession] for accession in accessions]


def download_fasta(accessions: Sequence[str], path: Path) -> None:
    """Write the records as one FASTA file. Until all have arrived, they wait in a folder beside it."""
    folder = path.with_name(f"{path.name}.partial")
    try:
        parts = stored_downloads(accessions, folder)
    except UserError as error:
        if not folder.is_dir():
            raise
        raise UserError(f"{error} The records that arrived are kept in {folder} for the next try.") from None
    write_fasta(path, (protein for part in parts for protein in read_fasta(part)))
    for part in set(parts):
        part.unlink()
    with suppress(OSError):
        folder.rmdir()
