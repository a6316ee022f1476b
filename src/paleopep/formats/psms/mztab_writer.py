"""Writing PSMs as mzTab 1.0 (Griss et al. 2014), the Proteomics Standards Initiative's table of results."""

import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep import __version__
from paleopep.formats.common.storage import atomic
from paleopep.formats.psms.common.columns import mz_of
from paleopep.lcms.peptides.modifications import CYCLISED, mass_of, name_of
from paleopep.lcms.peptides.proforma import parse
from paleopep.lcms.peptides.unimod import records
from paleopep.lcms.psms.hits import map_distinct, numbers

# A modification as the metadata declare it: its accession, its site and its position.
Declared = tuple[str, str, str]
# The masses and Unimod names that the searches declare. A mass alone may fit several entries.
Named = tuple[tuple[float, str], ...]

# Peptidoforms give masses to four decimals, and engines round them too.
_SAME_DA = 0.001
_COLUMNS = (
    *("sequence", "PSM_ID", "accession", "unique", "database", "database_version", "search_engine"),
    *("search_engine_score[1]", "search_engine_score[2]", "modifications", "retention_time", "charge"),
    *("exp_mass_to_charge", "calc_mass_to_charge", "spectra_ref", "pre", "post", "start", "end"),
    *("opt_global_search", "opt_global_run", "opt_global_cv_MS:1003169_proforma_peptidoform_sequence"),
)
# Terms of the PSI-MS vocabulary.
_ENGINES = {
    "Comet": "MS:1002251, Comet",
    "Mascot": "MS:1001207, Mascot",
    "MaxQuant": "MS:1001583, MaxQuant",
    "MetaMorpheus": "MS:1002826, MetaMorpheus",
    "MS-GF+": "MS:1002048, MS-GF+",
    "MSFragger": "MS:1003014, MSFragger",
    "OMSSA": "MS:1001475, OMSSA",
    "SEQUEST": "MS:1001208, SEQUEST",
}
_NONE_SEARCHED = {"fixed": "MS:1002453", "variable": "MS:1002454"}
# "Deamidated (NQ)", "+114.0429 (K)", "Gln->pyro-Glu (N-term Q)" or "Acetyl (Protein N-term)".
_DESCRIBED = re.compile(r"(?P<name>.+?)(?: \((?P<sites>[^()]*)\))?")
_TERMINUS = re.compile(r"(protein |peptide |any )?([NC])-term", re.IGNORECASE)


def _parameter(name: str, value: str = "") -> str:
    """A term of no vocabulary."""
    return "[, , {}, {}]".format(*(re.sub(r"[,\[\]|\s]+", " ", text) for text in (name, value)))


def _engine(name: str) -> str:
    return f"[MS, {_ENGINES[name]}, ]" if name in _ENGINES else _parameter(name)


@cache
def _unimod_names() -> dict[str, str]:
    return {f"UNIMOD:{record.accession}": record.name for record in records()}


def _named_in(searches: Sequence[Mapping[str, Any]]) -> Named:
    names = {
        match["name"]
        for search in searches
        for text in (*search["fixed_modifications"], *search["variable_modifications"])
        if (match := _DESCRIBED.fullmatch(text))
    }
    return tuple((record.mass, record.name) for record in records() if record.name in names)


@lru_cache(maxsize=4096)
def _accession(mass: float, first_residue: str, named: Named) -> str:
    """`first_residue` is given where the modification is on it, as only there it can be a pyroglutamate."""
    name = name_of(mass) or next((name for known, name in named if abs(known - mass) < _SAME_DA), None)
    if not name:
        return f"CHEMMOD:{mass:+.4f}"
    name = CYCLISED.get((first_residue, name), name)
    return next(accession for accession, known in _unimod_names().items() if known == name)


def _searched(description: str, named: Named) -> list[Declared]:
    """A search's modification in words, on each of its sites; nothing if its mass is unknown."""
    match = _DESCRIBED.fullmatch(description)
    if not match or (mass := mass_of(match["name"])) is None:
        return []
    sites = match["sites"] or ""
    residues = re.findall("[A-Z]", _TERMINUS.sub("", sites))
    if not (end := _TERMINUS.search(sites)):
        return [(_accession(mass, "", named), site, "Anywhere") for site in residues or [""]]
    terminus = f"{end[2].upper()}-term"
    position = f"{'Protein' if 'protein' in sites.lower() else 'Any'} {terminus}"
    return [
        (_accession(mass, site * (terminus == "N-term"), named), site, position)
        for site in residues or [terminus]
    ]


def _modifications(found: set[Declared], named: Named, peptidoform: str) -> str | None:
    """The cell for a peptide's modifications, which are also added to those `found`."""
    if "[" not in peptidoform:
        return None
    form, entries = parse(peptidoform), []
    for position, mass in form.modifications:
        site = ["N-term", *form.sequence, "C-term"][position]
        accession = _accession(mass, site * (position == 1), named)
        entries.append(f"{position}-{accession}")
        # Each hit of an open search has a shift of its own, which nobody searched for.
        if accession.startswith("UNIMOD"):
            found.add((accession, site, f"Any {site}" if len(site) > 1 else "Anywhere"))
    return ",".join(entries)


def _declarations(kind: str, declared: Iterable[Declared]) -> Iterator[tuple[str, str]]:
    number = 0
    for number, (accession, site, position) in enumerate(sorted(declared), 1):
        key, name = f"{kind}_mod[{number}]", _unimod_names().get(accession, "unknown modification")
        yield key, f"[{accession.partition(':')[0]}, {accession}, {name}, ]"
        if site:
            yield from ((f"{key}-site", site), (f"{key}-position", position))
    if not number:
        yield f"{kind}_mod[1]", f"[MS, {_NONE_SEARCHED[kind]}, No {kind} modifications searched, ]"


def _metadata(
    runs: Mapping[str, Path | None], searches: Sequence[Mapping[str, Any]], found: set[Declared]
) -> Iterator[tuple[str, str]]:
    yield from (("mzTab-version", "1.0.0"), ("mzTab-mode", "Summary"), ("mzTab-type", "Identification"))
    yield "description", "Accepted peptide-spectrum matches, one for each search and spectrum"
    yield "software[1]", _parameter("paleopep", __version__)
    yield "psm_search_engine_score[1]", "[MS, MS:1001143, PSM-level search engine specific statistic, ]"
    yield "psm_search_engine_score[2]", "[MS, MS:1002354, PSM-level q-value, ]"
    named = _named_in(searches)
    fixed, variable = (
        [{one for text in search[column] for one in _searched(text, named)} for search in searches]
        for column in ("fixed_modifications", "variable_modifications")
    )
    # What only some searches fixed is variable in the file as a whole, and many tables declare nothing.
    always, searched = set.intersection(*fixed or [set()]), set[Declared]().union(*fixed, *variable)
    sites = {(accession, site) for accession, site, _ in searched}
    yield from _declarations("fixed", always)
    yield from _declarations("variable", searched - always | {one for one in found if one[:2] not in sites})
    for number, path in enumerate(runs.values(), 1):
        yield f"ms_run[{number}]-location", path.absolute().as_uri() if path else "null"


def _by_protein(psms: pa.Table) -> tuple[np.ndarray, pa.Array, np.ndarray]:
    """For each protein of each PSM: the PSM's row, the accession, and whether `start` and `end` are in it."""
    located, lists = psms["protein"].combine_chunks(), psms["proteins"].combine_chunks()
    alone = pa.ListArray.from_arrays(np.arange(len(psms) + 1, dtype=np.int32), located)
    lists = pc.if_else(pc.greater(pc.list_value_length(lists), 0).fill_null(False), lists, alone)
    rows, accessions = pc.list_parent_indices(lists).to_numpy(), lists.flatten()
    # An engine may have shortened sp|P02754|LACB_BOVIN to its accession.
    short = pc.replace_substring_regex(located, r"^[^|]*\|([^|]*)\|.*", r"\1")
    is_located = pc.or_(pc.equal(accessions, located.take(rows)), pc.equal(accessions, short.take(rows)))
    return rows, accessions, np.asarray(is_located.fill_null(False))


def _text(values: Any) -> Any:
    """The format has no quoting and no empty cells."""
    if values is None:
        return "null"
    column = pa.array(values, from_pandas=True) if isinstance(values, np.ndarray) else values
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_finite(column), column, None)
    elif pa.types.is_string(column.type):
        column = pc.replace_substring_regex(pc.if_else(pc.equal(column, ""), None, column), r"[\t\r\n]", " ")
    return column.cast(pa.string()).fill_null("null")


def _lines(
    psms: pa.Table, first_id: int, run_numbers: Mapping[str, int], found: set[Declared], named: Named
) -> list[str]:
    rows, accessions, is_located = _by_protein(psms)
    hits = psms.take(rows)
    run_keys = map_distinct(hits["run"], lambda run: f"ms_run[{run_numbers[run]}]")
    is_unique = np.where(pc.is_valid(accessions), np.bincount(rows)[rows] == 1, np.nan)
    cells = [
        *(hits["peptide"], rows + first_id, accessions, is_unique, None, None),
        *(map_distinct(hits["engine"], _engine), hits["score"], hits["q_value"]),
        map_distinct(hits["peptidoform"], partial(_modifications, found, named)),
        *(hits["rt_seconds"], hits["charge"], hits["precursor_mz"]),
        mz_of(numbers(hits["calc_mass"]), numbers(hits["charge"])).round(6),
        *(pc.binary_join_element_wise(run_keys, hits["native_id"], ":"), None, None),
        *(pc.if_else(is_located, hits[column], None) for column in ("start", "end")),
        *(hits["search"], hits["run"], hits["peptidoform"]),
    ]
    return list(pc.binary_join_element_wise("PSM", *map(_text, cells), "\t").to_pylist())


def write_mztab(
    path: Path,
    psms: Iterable[pa.Table],
    runs: Mapping[str, Path | None],
    searches: Sequence[Mapping[str, Any]],
) -> None:
    """Write batches of the PSM table, with a row for each of their proteins.

    `runs` gives each run's raw file, if there is one; `searches` gives their modifications.
    """
    run_numbers, found = {name: number for number, name in enumerate(runs, 1)}, set[Declared]()
    # The metadata come first, but are only known once every PSM has been seen.
    with atomic(path) as scratch, tempfile.TemporaryFile(dir=scratch.parent) as body:
        n_written, named = 0, _named_in(searches)
        for table in filter(len, psms):
            body.write("\n".join([*_lines(table, n_written + 1, run_numbers, found, named), ""]).encode())
            n_written += len(table)
        head = [f"MTD\t{key}\t{value}" for key, value in _metadata(runs, searches, found)]
        body.seek(0)
        with scratch.open("wb") as stream:
            stream.write("\n".join([*head, "", "\t".join(["PSH", *_COLUMNS]), ""]).encode())
            shutil.copyfileobj(body, stream)
