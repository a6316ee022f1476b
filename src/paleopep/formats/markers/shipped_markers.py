"""The marker tables that come with the package: reading them, and writing them when they are rebuilt."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import groupby
from pathlib import Path

import numpy as np

from paleopep.chem.masses import peptide_mz
from paleopep.collagen.library import Library
from paleopep.collagen.markers import LETTERS, Marker, Reference, Site, parse_site
from paleopep.collagen.taxonomy import Taxon, Taxonomy
from paleopep.collagen.visibility import Showing, Visibility
from paleopep.formats.common.storage import write_text
from paleopep.locations import RESOURCES

_REBUILD = "Rebuild with `paleopep markers rebuild` (docs/methods/species.md)."
_FROM_SEQUENCES = "Computed from the NCBI protein records whose accessions are in marker_taxa.tsv."
_FROM_SPECTRA = "Learned from the labelled bone spectra of github.com/TobyL98/casi_results."
_KEY = "`cleavage` is the peptide's cleavable residues; `extra_hyp` counts from the number of prolines at Y."
_RELEARN = "Rebuild with `paleopep markers learn` (docs/methods/species.md)."


def resource_rows(path: Path) -> list[list[str]]:
    """The cells of a shipped table, less its comments and header."""
    lines = path.read_text(encoding="utf-8").splitlines()
    return [line.split("\t") for line in lines if not line.startswith("#")][1:]


def _write(path: Path, comments: Sequence[str], header: str, rows: Iterable[Iterable[object]]) -> None:
    lines = [*(f"# {comment}" for comment in comments), header.replace(" ", "\t")]
    write_text(path, "\n".join([*lines, *("\t".join(map(str, row)) for row in rows)]) + "\n")


def _ranges(numbers: Sequence[int]) -> str:
    """1, 2, 3, 7 as `1-3,7`."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    return ",".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)


def _site(name: str) -> Site:
    chain, _, span = name.partition("_")
    start, _, end = span.partition("-")
    return Site(chain, int(start), int(end))


@cache
def helix_consensus() -> dict[str, str]:
    """The commonest mammalian residue at each of the 1,014 helix positions, by chain."""
    return {row[0]: row[1] for row in resource_rows(RESOURCES / "helix_consensus.tsv")}


@cache
def shipped_taxonomy() -> Taxonomy:
    """Every genus of mammals and all above it, and the species that have markers."""
    plain = {row[0]: row[1] for row in resource_rows(RESOURCES / "common_names.tsv")}
    return Taxonomy(
        Taxon(name, parent, rank, plain.get(name, common_name), int(n_species), taxid)
        for name, parent, rank, common_name, n_species, taxid in resource_rows(RESOURCES / "taxonomy.tsv")
    )


def _sequenced() -> list[Reference]:
    taxa = resource_rows(RESOURCES / "marker_taxa.tsv")
    markers: list[dict[Site, Marker]] = [{} for _ in taxa]
    for name, _, sequence, holders in resource_rows(RESOURCES / "markers.tsv"):
        site, marker = _site(name), Marker(sequence)
        for run in holders.split(","):
            first, _, last = run.partition("-")
            for own in markers[int(first) - 1 : int(last or first)]:
                own[site] = marker
    return [
        Reference(taxon, accessions, own, tuple(map(_site, covered.split())))
        for (_, taxon, accessions, covered), own in zip(taxa, markers, strict=True)
    ]


def _published() -> list[tuple[Reference, str]]:
    markers: dict[tuple[str, str, str], dict[Site, Marker]] = defaultdict(dict)
    for taxon, common_name, name, masses, source in resource_rows(RESOURCES / "published_markers.tsv"):
        listed = tuple((-1, float(mz)) for mz in masses.split())
        markers[taxon, common_name, source][parse_site(name)] = Marker("", listed)
    return [(Reference(taxon, source, own), common) for (taxon, common, source), own in markers.items()]


@cache
def shipped_library() -> Library:
    """The reference library that comes with the package. It is read once, and shared by all callers.

    Returns:
        A `Library`, whose `references` give each taxon's marker peptides by scientific name and whose
        `taxonomy` gives their lineages. Masses are monoisotopic MH+ in Da.
    """
    visibility = {
        (_site(name), cut, int(extra)): Showing(float(seen), float(level))
        for name, cut, extra, seen, level in resource_rows(RESOURCES / "marker_visibility.tsv")
    }
    background = {int(mass): float(rate) for mass, rate in resource_rows(RESOURCES / "marker_background.tsv")}
    taxonomy, references = shipped_taxonomy(), _sequenced()
    for reference, common_name in _published():
        taxonomy = taxonomy.with_taxon(reference.taxon, common_name=common_name)
        references.append(reference)
    return Library(
        taxonomy, {ref.taxon: ref for ref in references}, visibility, background, _contaminant_masses()
    )


def _contaminant_masses() -> dict[str, np.ndarray]:
    """The MH+ of the peptides of keratin and of trypsin."""
    masses = defaultdict(list)
    for kind, _, sequence in resource_rows(RESOURCES / "contaminant_peptides.tsv"):
        masses[kind].append(peptide_mz(sequence))
    return {kind: np.sort(own) for kind, own in masses.items()}


def write_derived(
    folder: Path, taxonomy: Taxonomy, references: Sequence[Reference], consensus: Mapping[str, str]
) -> None:
    """The four tables that come from sequences. Taxa are numbered in tree order, which keeps ranges short."""
    ordered = sorted(references, key=lambda reference: taxonomy.lineage(reference.taxon)[::-1])
    holders: dict[tuple[Site, str], list[int]] = defaultdict(list)
    for number, reference in enumerate(ordered, 1):
        for site, marker in reference.markers.items():
            holders[site, marker.sequence].append(number)
    _write(
        folder / "markers.tsv",
        [_FROM_SEQUENCES, "`taxa` are the numbers in that table.", _REBUILD],
        "site letter sequence taxa",
        (
            [site.name, LETTERS.get(site, ""), seq, _ranges(holders[site, seq])]
            for site, seq in sorted(holders)
        ),
    )
    _write(
        folder / "marker_taxa.tsv",
        ["NCBI protein records of COL1A1 and COL1A2, and the stretches of helix that they give.", _REBUILD],
        "number taxon accessions covered",
        ([n, r.taxon, r.source, " ".join(s.name for s in r.covered)] for n, r in enumerate(ordered, 1)),
    )
    _write(folder / "helix_consensus.tsv", [_FROM_SEQUENCES, _REBUILD], "chain residues", consensus.items())
    _write(
        folder / "taxonomy.tsv",
        ["Computed from NCBI Taxonomy: genera and higher taxa with their numbers of species.", _REBUILD],
        "name parent rank common_name n_species taxid",
        ([t.name, t.parent, t.rank, t.common_name, t.n_species, t.taxid] for t in taxonomy.taxa.values()),
    )


def write_learned(folder: Path, visibility: Visibility, background: Mapping[int, float]) -> None:
    """The two tables that come from spectra."""
    _write(
        folder / "marker_visibility.tsv",
        [_FROM_SPECTRA, _KEY, _RELEARN],
        "site cleavage extra_hyp seen level",
        (
            [site.name, cut, extra, f"{s.seen:.3f}", f"{s.level:.2f}"]
            for (site, cut, extra), s in sorted(visibility.items())
        ),
    )
    _write(
        folder / "marker_background.tsv",
        [_FROM_SPECTRA, "How often a peak that no marker explains starts at each mass.", _RELEARN],
        "nominal_mass rate",
        ([mass, f"{rate:.3f}"] for mass, rate in sorted(background.items())),
    )
