"""A sample's collagen as a whole, and the rows of the tables that describe it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from paleopep.collagen.alignment import helix_position
from paleopep.collagen.columns import INDEX, ResidueProfile
from paleopep.collagen.taxonomy import Taxonomy
from paleopep.collagen.units import chain_ends
from paleopep.lcms.sequencing.consensus import ChainConsensus, consensus
from paleopep.lcms.sequencing.matches import CollagenMatch
from paleopep.lcms.sequencing.records import (
    ChainRow,
    HydroxylationRow,
    RelativeRow,
    ResidueRow,
    StretchRow,
    SubstitutionRow,
)
from paleopep.lcms.sequencing.relatives import Relative, relatives

# Judgement: with fewer positions than this, most mammals are equally near.
MIN_COMPARED = 100


@dataclass(frozen=True)
class SampleCollagen:
    """`chains` go with `profiles`. `relatives` is empty if too little was read to compare."""

    name: str
    is_blank: bool
    matches: Sequence[CollagenMatch]
    profiles: Sequence[ResidueProfile]
    taxonomy: Taxonomy
    chains: Sequence[ChainConsensus]
    relatives: Sequence[Relative]

    @property
    def nearest(self) -> list[Relative]:
        return [relative for relative in self.relatives if relative.rank == 1]

    @property
    def statuses(self) -> Counter[str]:
        return Counter(call.status for chain in self.chains for call in chain.calls.values())

    def letters(self) -> Iterator[tuple[str, str]]:
        """Each chain that has any reading, as a plain sequence."""
        for chain, profile in zip(self.chains, self.profiles, strict=True):
            starts = [start for (name, start, _) in self._spans() if name == chain.chain]
            if (letters := chain.letters(profile, starts)).strip("X"):
                yield chain.chain, letters

    def _spans(self) -> dict[tuple[str, int, int], list[CollagenMatch]]:
        spans = defaultdict(list)
        for match in self.matches:
            if match.reading:
                spans[match.reading.chain, *match.reading.span].append(match)
        return dict(sorted(spans.items()))

    def _consensus(self) -> Iterator[ChainRow]:
        for chain, profile in zip(self.chains, self.profiles, strict=True):
            first, last = chain_ends(profile.alignment)
            statuses = Counter(call.status for (_, inserted), call in chain.calls.items() if not inserted)
            n_spectra = sum(match.reading.chain == chain.chain for match in self.matches if match.reading)
            covered = statuses.total()
            shares = covered / (last - first + 1), statuses["certain"] / covered if covered else None
            doubtful = statuses["conflicting"], statuses["unchecked"]
            yield ChainRow(chain.chain, n_spectra, covered, *shares, *doubtful, chain.notation(first, last))

    def _peptides(self) -> Iterator[StretchRow]:
        for (chain, start, end), matches in self._spans().items():
            readings = [match.reading for match in matches if match.reading]
            commonest = Counter(sorted(match.peptide for match in matches)).most_common(1)[0][0]
            is_checked = any(reading.is_checked for reading in readings)
            sequence = consensus(chain, readings).notation(start, end)
            yield StretchRow(chain, start, end, sequence, len(matches), is_checked, commonest)

    def _residues(self) -> Iterator[ResidueRow]:
        for chain in self.chains:
            for (position, _), call in chain.calls.items():
                number = helix_position(chain.chain, position)
                yield ResidueRow(chain.chain, position, number, call.notation, call.status, call.n_spectra)

    def _hydroxylation(self) -> Iterator[HydroxylationRow]:
        for chain in self.chains:
            for (position, _), call in chain.calls.items():
                if call.n_localised and call.notation in ("P", "K"):
                    counts = call.n_localised, call.n_hydroxylated, call.n_hydroxylated / call.n_localised
                    place = chain.chain, position, helix_position(chain.chain, position)
                    yield HydroxylationRow(*place, call.notation, *counts, call.status != "unchecked")

    def _substitutions(self) -> Iterator[SubstitutionRow]:
        counts = {profile.chain: profile.counts for profile in self.profiles}
        for relative in self.nearest[:1]:
            for change in relative.differences:
                call, column = change.call, counts[change.chain][change.position - 1]
                is_new = all(residue in INDEX and not column[INDEX[residue]] for residue in call.residues)
                place = change.chain, change.position, helix_position(change.chain, change.position)
                yield SubstitutionRow(
                    relative.taxon, *place, change.known, call.notation, call.status, call.n_spectra, is_new
                )

    def _nearest_taxa(self) -> Iterator[RelativeRow]:
        for relative in self.relatives:
            common_name = self.taxonomy[relative.taxon].common_name.split("; ")[0]
            names = relative.taxon, common_name, self.taxonomy.at_rank(relative.taxon, "family")
            yield RelativeRow(relative.rank, *names, relative.n_compared, len(relative.differences))

    def tables(self) -> dict[str, list[Any]]:
        """The sample's rows of each table."""
        return {
            "consensus": list(self._consensus()),
            "peptides": list(self._peptides()),
            "residues": list(self._residues()),
            "hydroxylation": list(self._hydroxylation()),
            "substitutions": list(self._substitutions()),
            "nearest_taxa": list(self._nearest_taxa()),
        }


def sequence_sample(
    name: str,
    is_blank: bool,
    matches: Sequence[CollagenMatch],
    profiles: Sequence[ResidueProfile],
    taxonomy: Taxonomy,
) -> SampleCollagen:
    """Join what a sample's spectra show into a consensus of each chain, and rank the known species by it.

    Args:
        name: The sample's name.
        is_blank: Whether it is a blank, which should hold no collagen.
        matches: What `read_matches` gave for each of its runs.
        profiles: The residues known at each position of each chain, with their alignments.
        taxonomy: Names and ranks of the aligned species.
    """
    readings = [match.reading for match in matches if match.reading]
    chains = [consensus(profile.chain, readings) for profile in profiles]
    found = relatives(chains, [profile.alignment for profile in profiles])
    enough = any(relative.n_compared >= MIN_COMPARED for relative in found)
    return SampleCollagen(name, is_blank, matches, profiles, taxonomy, chains, found if enough else [])
