"""Marker peptides: the tryptic peptides of the collagen helix, named by where they lie."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from paleopep.chem.enzymes import TRYPSIN, TRYPSIN_P
from paleopep.chem.masses import HYDROXYLATION, peptide_mz
from paleopep.collagen.helix import Helix

# Before hydroxylation. Matrix clusters crowd what is lighter, and little that is heavier is seen.
MIN_MZ, MAX_MZ = 780.0, 3500.0
# The mass of collagen peptides for each unit of nominal mass.
COLLAGEN_DALTON = 1.00049
_POSITION = re.compile(
    r"(?:COL(?P<type>[13]))?[Aαɑ](?P<chain>[123])[ _-]+(?P<start>\d+)(?:\s*[-–_]+\s*(?P<end>\d+))?",
    re.IGNORECASE,
)


class Site(NamedTuple):
    """A stretch of a chain, by helix position. A marker with no known place has only a name, as `chain`."""

    chain: str
    start: int = 0
    end: int = 0

    @property
    def name(self) -> str:
        return f"{self.chain}_{self.start}-{self.end}" if self.start else self.chain

    @property
    def label(self) -> str:
        """The name, with the usual letter if there is one."""
        return f"{self.name} ({LETTERS[self]})" if self in LETTERS else self.name


LETTERS = {
    Site("COL1A1", 508, 519): "P1",
    Site("COL1A2", 978, 990): "A",
    Site("COL1A2", 484, 498): "B",
    Site("COL1A2", 502, 519): "C",
    Site("COL1A2", 292, 309): "P2",
    Site("COL1A2", 793, 816): "D",
    Site("COL1A2", 454, 483): "E",
    Site("COL1A1", 586, 618): "F",
    Site("COL1A2", 757, 789): "G",
}


class Marker(NamedTuple):
    """A taxon's peptide at one site. `listed` holds (n_hyp, m/z) where a table gives them; then
    `sequence` may be empty, and n_hyp is -1 if it is not known."""

    sequence: str
    listed: tuple[tuple[int, float], ...] = ()


@dataclass(frozen=True, eq=False)
class Reference:
    """What is known of one taxon's collagen.

    At a site inside `covered` and not in `markers`, it has no tryptic peptide. Elsewhere that is unknown.
    At the `doubtful` sites, its peptide or its lack of one rests on a poor record or on a suspect mass alone.
    """

    taxon: str
    source: str
    markers: Mapping[Site, Marker]
    covered: tuple[Site, ...] = ()
    doubtful: frozenset[Site] = frozenset()

    def covers(self, site: Site) -> bool:
        """Whether the site was sequenced, with the residues on both sides that decide its cleavage."""
        return any(
            site.chain == chain and start < site.start and site.end < end
            for chain, start, end in self.covered
        )

    def knows(self, site: Site) -> bool:
        return site in self.markers or self.covers(site)

    def updated(self, other: "Reference") -> "Reference":
        """This taxon with the other's markers wherever the other knows the site. A bare mass that agrees
        with a known sequence adds nothing to it."""
        kept = {site: marker for site, marker in self.markers.items() if not other.knows(site)}
        agreed = {
            site: self.markers[site]
            for site, marker in other.markers.items()
            if not marker.sequence and site in self.markers and is_same(self.markers[site], marker)
        }
        sources = "; ".join(dict.fromkeys([self.source, other.source]))
        covered = tuple(sorted({*self.covered, *other.covered}))
        doubtful = other.doubtful | {site for site in self.doubtful if not other.knows(site)}
        return Reference(self.taxon, sources, {**kept, **other.markers, **agreed}, covered, doubtful)


def is_same(marker: Marker, other: Marker) -> bool:
    """Whether MALDI would see them as one peptide, give or take hydroxylations."""
    if marker.sequence and other.sequence:
        return (
            marker.sequence == other.sequence
            or abs(peptide_mz(marker.sequence) - peptide_mz(other.sequence)) < 0.01
        )
    first, second = (
        peptide_mz(each.sequence) if each.sequence else each.listed[0][1] for each in (marker, other)
    )
    oxygens = (first - second) / HYDROXYLATION
    return abs(oxygens) < 7 and abs(oxygens - round(oxygens)) < 0.02


def with_decimals(mz: float) -> float:
    """The m/z of a collagen peptide that a table gives as a whole number: 1105 is 1105.54."""
    return mz if mz % 1 else math.ceil(mz / COLLAGEN_DALTON) * COLLAGEN_DALTON


def parse_site(name: str) -> Site:
    """The site for a name such as `COL1A2_978-990`, `COL1A2-978/A`, `α2 978` or `A`."""
    letter = re.split(r"[/(]", name)[-1].strip(" )'′’").upper()
    for site, known in LETTERS.items():
        if letter == known or (letter[:-1] == known and known in "AFG" and letter[-1] in "12"):
            return site
    match = _POSITION.fullmatch(name.strip())
    if not match:
        return Site(name.strip())
    chain, start = f"COL{match['type'] or 1}A{match['chain']}", int(match["start"])
    if match["end"]:
        return Site(chain, start, int(match["end"]))
    return next((site for site in LETTERS if site[:2] == (chain, start)), Site(name.strip()))


def derive_markers(taxon: str, source: str, helices: Iterable[Helix]) -> Reference:
    """Digest a taxon's chains with up to one missed cleavage. Peptides that touch an X are left unknown."""
    markers, covered = {}, []
    for helix in helices:
        for stretch in re.finditer(r"[^X]+", helix.residues):
            offset, residues = stretch.start(), stretch[0]
            covered.append(Site(helix.chain, offset + 1, stretch.end()))
            spans = [(start, end) for start, end, _ in TRYPSIN.digest(residues, missed_cleavages=1)]
            # Trypsin seldom cuts before proline, but marker A of elephants and marsupials is seen.
            spans += [
                (start, end)
                for start, end, _ in TRYPSIN_P.digest(residues)
                if residues[start] == "P" and Site(helix.chain, offset + start + 1, offset + end) in LETTERS
            ]
            for start, end in spans:
                sequence = residues[start:end]
                # Peptides identified by MS/MS come without their neighbours. One that starts a stretch
                # is whole if it starts at Gly, as those after Lys or Arg at Y do, and ends at a cut.
                is_whole = (start > 0 or (offset > 0 and offset % 3 == 0)) and sequence[
                    -1
                ] in TRYPSIN.residues
                if is_whole and MIN_MZ <= peptide_mz(sequence) <= MAX_MZ:
                    markers[Site(helix.chain, offset + start + 1, offset + end)] = Marker(sequence)
    return Reference(taxon, source, markers, tuple(covered))


def doubtful_sites(helices: Iterable[Helix], sites: Iterable[Site]) -> frozenset[Site]:
    """Those of the sites that hold a doubtful residue, or that are cleaved after one."""
    positions = {helix.chain: helix.doubtful for helix in helices if helix.doubtful}
    return frozenset(
        site
        for site in (sites if positions else ())
        if any(site.start - 1 <= position <= site.end for position in positions.get(site.chain, ()))
    )
