"""How well a bare marker mass agrees with the collagen sequences of an animal and of its relatives."""

from collections import Counter
from enum import IntEnum
from functools import cache

from paleopep.chem.hydroxylation import y_prolines
from paleopep.chem.masses import DEAMIDATION, peptide_mz
from paleopep.collagen.library import Library
from paleopep.collagen.markers import Reference, Site

# Published masses have one decimal at best, and other peptides lie 1 Da away.
TOLERANCE_DA = 0.35
# These limits are judgement. A few substitutions move a peptide less than this from those of its class.
_MAX_SHIFT_DA = 150.0
# Where no relative has a peptide to compare with: the mean residue of collagen is about 92 Da.
_MIN_RESIDUE_DA, _MAX_RESIDUE_DA = 78.0, 118.0


class Support(IntEnum):
    """Who has a peptide of the mass at the site. POSSIBLE means nobody, though a variant could."""

    IMPOSSIBLE = 0
    POSSIBLE = 1
    DISTANT_RELATIVE = 2
    NEAR_RELATIVE = 3


@cache
def form_masses(sequence: str, spread: int = 1) -> tuple[float, ...]:
    """The MH+ of a peptide with up to `spread` hydroxylations more or fewer than it has prolines at Y."""
    usual = y_prolines(sequence)
    return tuple(peptide_mz(sequence, n_hyp) for n_hyp in range(max(usual - spread, 0), usual + spread + 1))


class Relatives:
    """Looks masses up among the sequenced taxa of a library."""

    def __init__(self, library: Library) -> None:
        self.library = library
        sequenced = [reference for reference in library.references.values() if reference.covered]
        self.n_holders = Counter(site for reference in sequenced for site in reference.markers)
        self._masses = cache(self._clade_masses)
        self._near_clade = cache(self._find_near_clade)

    def _clade_masses(self, clade: str, site: Site) -> list[float]:
        """The masses that the clade's sound sequences give at the site, those of the commonest first."""
        sequences = Counter(
            marker.sequence
            for reference in self.library.within(clade)
            if (marker := reference.markers.get(site)) and marker.sequence and site not in reference.doubtful
        )
        return [mz for sequence, _ in sequences.most_common() for mz in form_masses(sequence)]

    def _find_near_clade(self, taxon: str, chain: str) -> str:
        """The taxon's order or, if no member of that has a sequence of the chain, the next clade that has."""
        lineage = self.library.taxonomy.lineage(self.order(taxon))
        for clade in lineage:
            if any(
                own.chain == chain for reference in self.library.within(clade) for own in reference.covered
            ):
                return clade
        return lineage[-1]

    def _class(self, taxon: str) -> str:
        taxonomy = self.library.taxonomy
        return (
            taxonomy.at_rank(taxon, "class")
            or taxonomy.at_rank(taxon, "order")
            or taxonomy.lineage(taxon)[-1]
        )

    def _match(self, clade: str, site: Site, mz: float) -> float | None:
        return next((own for own in self._masses(clade, site) if abs(own - mz) <= TOLERANCE_DA), None)

    def nearest_match(self, taxon: str, site: Site, mz: float) -> tuple[int, float] | None:
        """How many clades up the nearest relative with this mass is, and the exact m/z of its peptide."""
        lineage = self.library.taxonomy.lineage(taxon)
        last = max(lineage.index(self._class(taxon)), lineage.index(self._near_clade(taxon, site.chain)))
        matches = ((step, self._match(clade, site, mz)) for step, clade in enumerate(lineage[: last + 1]))
        return next(((step, exact) for step, exact in matches if exact), None)

    def tryptic_site(self, heading: Site) -> Site:
        """The site that a table's heading means: headings are often out by one residue at either end."""
        steps = (0, -1, 1)
        near = [
            Site(heading.chain, heading.start + before, heading.end + after)
            for before in steps
            for after in steps
        ]
        return max(near, key=self.n_holders.__getitem__)

    def support(self, taxon: str, site: Site, mz: float) -> Support:
        if self._match(self._near_clade(taxon, site.chain), site, mz):
            return Support.NEAR_RELATIVE
        if self._match(self._class(taxon), site, mz):
            return Support.DISTANT_RELATIVE
        if known := self._masses(self._class(taxon), site):
            is_possible = min(abs(own - mz) for own in known) <= _MAX_SHIFT_DA
        else:
            is_possible = _MIN_RESIDUE_DA <= mz / (site.end - site.start + 1) <= _MAX_RESIDUE_DA
        return Support.POSSIBLE if is_possible else Support.IMPOSSIBLE

    def is_deamidated(self, taxon: str, site: Site, mz: float) -> bool:
        """Whether it is the deamidated form of a peptide of its order with Asn-Gly, which seldom lasts."""
        near = self.library.within(self.order(taxon))
        sequences = {reference.markers[site].sequence for reference in near if site in reference.markers}
        masses = (own for sequence in sequences if "NG" in sequence for own in form_masses(sequence))
        return any(abs(own + DEAMIDATION - mz) <= TOLERANCE_DA for own in masses)

    def order(self, taxon: str) -> str:
        """The taxon's order, or the taxon itself if it has none."""
        return self.library.taxonomy.at_rank(taxon, "order") or taxon

    def is_known_in_order(self, taxon: str, site: Site) -> bool:
        """Whether any sequence in the taxon's order gives a peptide at the site."""
        return bool(self._masses(self.order(taxon), site))

    def own_sequences(self, taxon: str) -> Reference | None:
        """The sequenced record of the taxon, or else of another form of its species."""
        species = self.library.taxonomy.at_rank(taxon, "species")
        found = [*self.library.within(taxon), *self.library.within(species)] if species else []
        return min((ref for ref in found if ref.covered), key=lambda ref: ref.taxon != taxon, default=None)
