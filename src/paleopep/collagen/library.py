"""All that is known of every taxon's collagen, and the peptides to expect of one taxon or clade."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from paleopep.collagen.helix import TYPE_I
from paleopep.collagen.markers import LETTERS, Reference, Site, is_same
from paleopep.collagen.taxonomy import MAMMALS, ROOT, Taxon, Taxonomy
from paleopep.collagen.visibility import Visibility, marker_forms

# Placing a taxon of unknown lineage (judgement). With a smaller share of its markers in common with any
# known taxon, it stays at the root.
_MIN_SHARED = 0.75
# With a smaller share or number, it is put beside the nearest family: a tapir is much like a horse.
_MIN_SHARED_IN_FAMILY = 0.96
_MIN_MARKERS_IN_FAMILY = 8


@dataclass(frozen=True)
class ExpectedPeptide:
    """A peptide form to expect in a spectrum.

    `seen` is the chance that a good spectrum shows it, and `level` its log height relative to the usual
    strong peptides. `share` is the fraction of the clade's sequenced taxa that have it.
    """

    name: str
    letter: str
    sequence: str
    n_hyp: int
    mz: float
    seen: float
    level: float
    share: float


@dataclass(frozen=True, eq=False)
class Library:
    """The reference library: each taxon's marker peptides, and the tree that holds the taxa.

    `background` gives, by nominal mass, how often spectra have a peak there that no marker explains.
    `contaminants` gives the MH+ of the peptides of keratin and of trypsin. `usual` names the taxa
    of the regional and domestic panels, which are the ones that excavations commonly yield.
    """

    taxonomy: Taxonomy
    references: Mapping[str, Reference]
    visibility: Visibility
    background: Mapping[int, float] = field(default_factory=dict)
    contaminants: Mapping[str, np.ndarray] = field(default_factory=dict)
    usual: frozenset[str] = frozenset()

    @cached_property
    def _members(self) -> dict[str, list[Reference]]:
        members = defaultdict(list)
        for name, reference in self.references.items():
            for clade in self.taxonomy.lineage(name):
                members[clade].append(reference)
        return members

    def within(self, clade: str) -> list[Reference]:
        """The taxa in the clade that the library holds."""
        return list(self._members.get(clade, ()))

    def with_references(self, taxonomy: Taxonomy, references: Iterable[Reference]) -> "Library":
        """More taxa. What is given for a taxon that is already here replaces its markers at those sites."""
        merged = dict(self.references)
        for new in references:
            merged[new.taxon] = merged[new.taxon].updated(new) if new.taxon in merged else new
        return replace(self, taxonomy=taxonomy, references=merged)

    def placed(self, reference: Reference, taxonomy: Taxonomy) -> Taxonomy:
        """The tree with a taxon of unknown lineage moved among the taxa whose markers it shares.

        One that is like none of them stays at the root, in a clade of its own for relatives to fall in.
        """
        lineage = taxonomy.lineage(reference.taxon)
        top = taxonomy[lineage[-2]] if len(lineage) > 1 else None
        if (
            top is None
            or top.name in self.taxonomy
            or top.taxid
            or (top.name != reference.taxon and top.rank != "genus")
        ):
            return taxonomy
        sites = list(reference.markers)
        shared = {
            name: sum(
                site in other.markers and is_same(reference.markers[site], other.markers[site])
                for site in sites
            )
            for name, other in self.references.items()
        }
        most = max(shared.values())
        if most and most >= _MIN_SHARED * len(sites):
            clade = taxonomy.common_clade([name for name, count in shared.items() if count == most])
            family = taxonomy.at_rank(clade, "family")
            if family:
                is_member = most >= max(_MIN_SHARED_IN_FAMILY * len(sites), _MIN_MARKERS_IN_FAMILY)
                clade = family if is_member else taxonomy[family].parent
            return Taxonomy([*taxonomy.taxa.values(), replace(top, parent=clade)])
        relatives = Taxon(f"{top.name} or a relative", ROOT, "no rank")
        return Taxonomy([*taxonomy.taxa.values(), relatives, replace(top, parent=relatives.name)])

    def without(self, clade: str) -> "Library":
        """The library as if nothing in this clade had been sequenced."""
        gone = {reference.taxon for reference in self.within(clade)}
        return replace(self, references={k: ref for k, ref in self.references.items() if k not in gone})

    def only(self, clade: str) -> "Library":
        """The library with the taxa of this clade alone."""
        return replace(self, references={ref.taxon: ref for ref in self.within(clade)})

    def published_sites(self, clade: str) -> list[Site]:
        """The sites at which published tables give masses for members of the clade, in helix order."""
        markers = (pair for reference in self.within(clade) for pair in reference.markers.items())
        return sorted({site for site, marker in markers if not marker.sequence})

    def peptides(
        self,
        taxon: str = MAMMALS,
        min_share: float = 0.9,
        min_seen: float = 0.2,
        chains: Collection[str] = (*TYPE_I, "COL1A3"),
    ) -> list[ExpectedPeptide]:
        """The peptides of these chains that `min_share` of the taxon's sequenced members have, by m/z.

        For a chain that it lacks, a taxon gets those of the nearest clade above it that has one, less the
        sites at which its own published markers differ. With no taxon, or an unknown one, these are the
        peptides that mammals share.
        """
        lineage = self.taxonomy.lineage(taxon if taxon in self.taxonomy and taxon != ROOT else MAMMALS)
        own = [ref for ref in self.within(lineage[0]) if not ref.covered] if lineage[0] != MAMMALS else []
        peptides = []
        for chain in chains:
            # The third chain of bony fish is never borrowed.
            members = self._nearest_sequenced(lineage[:1] if chain == "COL1A3" else lineage, chain)
            markers = (pair for ref in members for pair in ref.markers.items() if pair[0].chain == chain)
            for (site, marker), count in Counter(markers).items():
                if not marker.sequence or count < min_share * len(members) / 2:
                    continue
                agrees = [is_same(ref.markers[site], marker) for ref in own if site in ref.markers]
                share = (count + sum(agrees)) / (sum(ref.knows(site) for ref in members) + len(agrees))
                if share >= min_share:
                    letter, forms = (
                        LETTERS.get(site, ""),
                        marker_forms(site, marker, self.visibility, min_seen),
                    )
                    peptides += [
                        ExpectedPeptide(site.name, letter, marker.sequence, *form, share) for form in forms
                    ]
        return sorted(peptides, key=lambda peptide: (peptide.mz, peptide.name))

    def _nearest_sequenced(self, clades: Iterable[str], chain: str) -> list[Reference]:
        """The taxa with a sequence of the chain, in the first of the clades that has any."""
        for clade in clades:
            if found := [ref for ref in self.within(clade) if any(own.chain == chain for own in ref.covered)]:
                return found
        return []
