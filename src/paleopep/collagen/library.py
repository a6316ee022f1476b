"""All that is known of every taxon's collagen, and the peptides to expect of one taxon or clade."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from paleopep.collagen.markers import LETTERS, Reference, is_same
from paleopep.collagen.taxonomy import ROOT, Taxon, Taxonomy
from paleopep.collagen.visibility import Visibility, marker_forms

# Placing a taxon of unknown lineage (judgement). With a smaller share of its markers in common with any
# known taxon, it stays at the root.
_MIN_SHARED = 0.75
# With a smaller share or number, it is put beside the nearest family: a tapir is much like a horse.
_MIN_SHARED_IN_FAMILY = 0.96
_MIN_MARKERS_IN_FAMILY = 8


@dataclass(frozen=True)
class Peptide:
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
    `contaminants` gives the MH+ of the peptides of keratin and of trypsin.
    """

    taxonomy: Taxonomy
    references: Mapping[str, Reference]
    visibility: Visibility
    background: Mapping[int, float] = field(default_factory=dict)
    contaminants: Mapping[str, np.ndarray] = field(default_factory=dict)

    def within(self, clade: str) -> list[Reference]:
        return [ref for name, ref in self.references.items() if clade in self.taxonomy.lineage(name)]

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
        if top is None or top.name in self.taxonomy or (top.name != reference.taxon and top.rank != "genus"):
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

    def peptides(self, taxon: str = ROOT, min_share: float = 0.9, min_seen: float = 0.2) -> list[Peptide]:
        """The peptides that this share of the taxon's sequenced members have, by m/z.

        A taxon with no sequence gets those of the nearest clade above it that has one, less the sites at
        which its own published markers differ. The default taxon gives the conserved peptides.
        """
        lineage = self.taxonomy.lineage(taxon if taxon in self.taxonomy else ROOT)
        members = next(found for clade in lineage if (found := [r for r in self.within(clade) if r.covered]))
        own = [ref for ref in self.within(lineage[0]) if not ref.covered] if lineage[0] != ROOT else []
        peptides = []
        for (site, marker), count in Counter(pair for ref in members for pair in ref.markers.items()).items():
            if not marker.sequence or count < min_share * len(members) / 2:
                continue
            agrees = [is_same(ref.markers[site], marker) for ref in own if site in ref.markers]
            share = (count + sum(agrees)) / (sum(ref.knows(site) for ref in members) + len(agrees))
            if share >= min_share:
                letter, forms = LETTERS.get(site, ""), marker_forms(site, marker, self.visibility, min_seen)
                peptides += [Peptide(site.name, letter, marker.sequence, *form, share) for form in forms]
        return sorted(peptides, key=lambda peptide: (peptide.mz, peptide.name))
