"""Marker tables with one row a peptide form: ours, and PAMPA's. Wide ones are passed to `wide_tables`."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path

from paleopep.chem.masses import RESIDUE_MASSES, peptide_mz
from paleopep.collagen.library import Library
from paleopep.collagen.markers import (
    COLLAGEN_DALTON,
    LETTERS,
    Marker,
    Reference,
    Site,
    parse_site,
    with_decimals,
)
from paleopep.collagen.taxonomy import MAMMALS, Taxonomy
from paleopep.collagen.visibility import marker_forms
from paleopep.errors import UserError
from paleopep.formats.common.storage import atomic, print_tsv
from paleopep.formats.common.tables import TableRow, find_table, read_layouts
from paleopep.formats.markers.taxon_names import with_animal
from paleopep.formats.markers.wide_tables import WideHeader, find_wide_header, read_wide_tables

FORMAT_VERSION = 1
_ALIASES = {
    "taxon": ["taxon name", "species", "scientific name"],
    "marker": ["peptide", "code"],
    "sequence": ["seq"],
    "n_hyp": ["ptm", "nhyd", "hyp", "hydroxylations"],
    "mz": ["mass", "m/z", "mass1", "MH+"],
}
_CLADES = ["class", "order", "family", "subfamily"]
_OPTIONAL = ["marker", "sequence", "n_hyp", "mz", "common_name", "taxid", "format_version", *_CLADES]
# A bare mass is given to one marker if any other is seen there less than this share as often. Judgement.
_MIN_RIVAL_SHARE = 0.25
# A listed mass this near to a sequence's is that peptide: other peptides lie 1 Da away.
_MASS_AGREEMENT_DA = 0.5
# Forms that fewer good spectra show would only lengthen a table (judgement).
_MIN_SEEN_TO_WRITE = 0.3
logger = logging.getLogger(__name__)


def _hydroxylations(row: TableRow) -> tuple[int, int]:
    """(n_hyp, or -1 if it is not given; number of deamidations). PAMPA writes `2H`, or `2O1D`."""
    if row.is_missing("n_hyp"):
        return -1, 0
    text = row["n_hyp"].upper().replace(" ", "")
    if re.fullmatch(r"(\d+[HOD])+", text):
        counts = {letter: int(count) for count, letter in re.findall(r"(\d+)([HOD])", text)}
        return counts.get("H", 0) + counts.get("O", 0), counts.get("D", 0)
    if not 0 <= row.integer("n_hyp") <= 30:
        raise row.error(f"n_hyp '{row['n_hyp']}' should be from 0 to 30.")
    return row.integer("n_hyp"), 0


def _form(row: TableRow, sequence: str, n_hyp: int) -> tuple[int, float] | None:
    """None for a bare sequence, whose forms are then worked out."""
    if row.is_missing("mz"):
        if not sequence:
            raise row.error("give a sequence or an m/z.")
        return (n_hyp, peptide_mz(sequence, n_hyp)) if n_hyp >= 0 else None
    mz = row.number("mz")
    if not 500 <= mz <= 5000:
        raise row.error(f"m/z {row['mz']} is not between 500 and 5000.")
    if not sequence:
        return n_hyp, with_decimals(mz)
    # Where the two disagree by whole oxygens, the mass is what was seen.
    for count in range(len(sequence)):
        if -_MASS_AGREEMENT_DA < peptide_mz(sequence, count) - mz < _MASS_AGREEMENT_DA + (mz % 1 == 0) / 2:
            return count, peptide_mz(sequence, count)
    expected = f"{peptide_mz(sequence, max(n_hyp, 0)):.2f} with {max(n_hyp, 0)} hydroxylations"
    raise row.error(f"{sequence} has m/z {expected}, not {row['mz']}.")


def _lettered_masses(library: Library) -> dict[int, set[Site]]:
    """The classic markers that mammals show at each nominal mass, less those of a rare look-alike."""
    holders: dict[int, Counter[Site]] = defaultdict(Counter)
    sequenced = [ref for ref in library.within(MAMMALS) if ref.covered]
    for site in LETTERS:
        for marker, count in Counter(ref.markers[site] for ref in sequenced if site in ref.markers).items():
            for form in marker_forms(site, marker, library.visibility, _MIN_SEEN_TO_WRITE):
                holders[round(form.mz / COLLAGEN_DALTON)][site] += count * round(10 * form.seen)
    sites = defaultdict(set)
    for nominal, own in holders.items():
        sites[nominal] = {
            site for site, count in own.items() if count >= _MIN_RIVAL_SHARE * max(own.values())
        }
    return sites


def _site(
    row: TableRow, sequence: str, mz: float, known: dict[str, Site], lettered: dict[int, set[Site]]
) -> Site:
    """By its name if that gives a place, or else by the known peptide that it is most like."""
    nominal = round(mz / COLLAGEN_DALTON)
    named = parse_site(row["marker"] or sequence or f"m/z {nominal}")
    if not sequence and not named.start and len(lettered[nominal]) == 1:
        return min(lettered[nominal])
    if not sequence or (named.start and named.end - named.start + 1 == len(sequence)):
        return named
    if sequence not in known:
        rivals = [other for other in known if len(other) == len(sequence)]
        differences = {other: sum(a != b for a, b in zip(other, sequence, strict=True)) for other in rivals}
        nearest = min(differences, key=differences.__getitem__, default="")
        if not nearest or differences[nearest] > len(sequence) // 4:
            return named
        known[sequence] = known[nearest]
    return known[sequence]


def _read_wide(header: WideHeader, library: Library) -> tuple[Taxonomy, list[Reference]]:
    path = header.layout.path
    taxonomy, references, corrections = read_wide_tables([header], library, path.name)
    if not references:
        raise UserError(f"{path} holds no marker that fits its heading; `paleopep markers check` says why.")
    counts = Counter(correction.action for correction in corrections)
    if counts["moved"] or counts["dropped"]:
        logger.warning(
            "%s was checked against known collagen sequences. Masses moved to another marker: %d. "
            "Masses left out: %d. `paleopep markers check` lists them.",
            path,
            counts["moved"],
            counts["dropped"],
        )
    return taxonomy, references


def read_marker_table(path: Path, library: Library) -> tuple[Taxonomy, list[Reference]]:
    """The table's taxa, and the library's tree with them in it."""
    layouts = read_layouts(path)
    if header := find_wide_header(layouts):
        return _read_wide(header, library)
    table = find_table(layouts, ["taxon"], _OPTIONAL, _ALIASES)
    if not {"sequence", "mz"} & set(table.columns):
        raise UserError(f"{path} has no column 'sequence' or 'mz'; a marker table needs one of them.")
    known = {m.sequence: site for ref in library.references.values() for site, m in ref.markers.items()}
    taxonomy, names, lettered = library.taxonomy, dict[str, str](), _lettered_masses(library)
    markers: dict[str, dict[Site, Marker]] = defaultdict(dict)
    for row in table:
        if row["format_version"] and row.integer("format_version") > FORMAT_VERSION:
            raise UserError(f"{path} was written by a newer paleopep; upgrade to read it.")
        sequence = row["sequence"].upper()
        if odd := set(sequence) - set(RESIDUE_MASSES):
            if "X" in odd:
                continue
            raise row.error(f"{min(odd)!r} in '{row['sequence']}' is not an amino acid.")
        n_hyp, n_deamidated = _hydroxylations(row)
        # Deamidated forms are allowed for anyway.
        if n_deamidated:
            continue
        typed = " ".join(row.text("taxon").split())
        if typed not in names:
            lineage = [row[rank] for rank in _CLADES]
            taxonomy, names[typed] = with_animal(typed, taxonomy, row["taxid"], lineage, row["common_name"])
        form, own = _form(row, sequence, n_hyp), markers[names[typed]]
        site = _site(row, sequence, form[1] if form else 0.0, known, lettered)
        earlier = own.get(site, Marker(sequence))
        listed = tuple(sorted({*earlier.listed, *([form] if form else [])}))
        own[site] = Marker(sequence if earlier.sequence == sequence else "", listed)
        if not (own[site].sequence or listed):
            raise row.error(f"{typed} has two sequences for {site.name}; give n_hyp for each.")
    if not markers:
        raise UserError(f"{path} holds no marker.")
    return taxonomy, [Reference(name, path.name, own) for name, own in markers.items()]


def write_marker_table(path: Path, library: Library, references: Iterable[Reference]) -> None:
    """The forms that MALDI is likely to see, in the layout that `read_marker_table` takes."""
    columns = [
        "taxon",
        "marker",
        "letter",
        "sequence",
        "n_hyp",
        "mz",
        "seen",
        *_CLADES,
        "source",
        "format_version",
    ]
    rows = []
    for reference in references:
        clades = [library.taxonomy.at_rank(reference.taxon, rank) for rank in _CLADES]
        for site, marker in sorted(reference.markers.items()):
            for form in marker_forms(site, marker, library.visibility, _MIN_SEEN_TO_WRITE):
                n_hyp = form.n_hyp if form.n_hyp >= 0 else ""
                peptide = [site.name, LETTERS.get(site, ""), marker.sequence, n_hyp, round(form.mz, 4)]
                rows.append(
                    [
                        reference.taxon,
                        *peptide,
                        round(form.seen, 2),
                        *clades,
                        reference.source,
                        FORMAT_VERSION,
                    ]
                )
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        print_tsv(stream, columns, rows)
