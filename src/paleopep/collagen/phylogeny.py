"""What collagen an animal is likely to have, whether or not it was sequenced.

Each site's peptide changes along the taxonomy as in Felsenstein's 1981 model: on a branch it is kept, or
replaced by a draw from the site's known variants or by one never seen. Summing over the tree fills gaps in
the records, doubts a lone odd one, and gives the variants to expect of relatives that have no record.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paleopep.collagen.taxonomy import ROOT, Taxonomy

# The usual depth of a taxon, in changes a site, as measured on the shipped mammals. It is blended with
# the taxon's own depth, and stands alone where that cannot be measured.
_USUAL_DEPTH = {
    "subspecies": 0.001,
    "species": 0.003,
    "genus": 0.015,
    "tribe": 0.03,
    "subfamily": 0.04,
    "family": 0.07,
    "superfamily": 0.12,
    "parvorder": 0.12,
    "infraorder": 0.12,
    "suborder": 0.16,
    "order": 0.22,
}
_UNRANKED_DEPTH = 0.25
_ROOT_DEPTH = 1.2
# The rest were set by calling sequenced mammals left out of the table (benchmarks/accuracy_species.py).
# Changes a site from errors in a record, and from variation within the species.
_RECORD_ERROR = 0.0005
# The chance that a change gives a peptide that no known taxon has.
_NEW_VARIANT = 0.5
# Prior weights, where a taxon with markers has 1. Most described species never reach a laboratory, so the
# weight of a clade's unsequenced members grows only as the square root of their number.
_UNSEQUENCED_WEIGHT = 0.6
_MIN_UNSEQUENCED = 0.1
_OTHER_VERTEBRATES = 200
# The chance that a doubtful record is right where its relatives say otherwise. Judgement.
_DOUBTFUL_IS_RIGHT = 0.5


@dataclass(frozen=True, eq=False)
class Variants:
    """The peptide variants of all sites, numbered site by site from `starts`, and the taxa that have them.

    The first of each site stands for no peptide, or an unknown one. `records` is true, by taxon and variant,
    for those that the taxon's record allows: all, where it has a gap. `is_known` and `is_doubtful` are by
    taxon and site.
    """

    starts: np.ndarray
    site_of: np.ndarray
    taxa: list[str]
    records: np.ndarray
    is_known: np.ndarray
    is_doubtful: np.ndarray

    @cached_property
    def _sizes(self) -> np.ndarray:
        return np.diff(self.starts, append=len(self.site_of))

    def by_site(self, values: np.ndarray) -> np.ndarray:
        """Sums over each site's variants, along the last axis."""
        return np.add.reduceat(values, self.starts, axis=-1)

    def by_variant(self, values: np.ndarray) -> np.ndarray:
        """Each site's value for each of its variants, along the last axis."""
        return values.repeat(self._sizes, axis=-1)

    def normalised(self, values: np.ndarray) -> np.ndarray:
        """Scaled to sum to 1 at each site."""
        return values * self.by_variant(1 / self.by_site(values))


@dataclass(frozen=True, eq=False)
class Candidates:
    """The animals that a sample may be, with their prior `weight` and their chance of having each variant.

    Each is a taxon with markers, or an unsequenced member of `clade` that branches off near `near`. `nodes`
    has the chances at each node of the tree. A candidate leaves the tree the fraction `height` of the way
    from node `lower` up to node `upper`, on a branch of `length` changes a site. `rates` is each site's
    relative rate of change, and `outcomes` each variant's chance of being what a change gives.
    """

    clade: list[str]
    near: list[str]
    has_markers: np.ndarray
    weight: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    height: np.ndarray
    length: np.ndarray
    nodes: np.ndarray
    rates: np.ndarray
    outcomes: np.ndarray
    variants: Variants

    def _blend(
        self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray, changed: np.ndarray, rates: np.ndarray
    ) -> np.ndarray:
        start = lower + self.height[rows, None] * (upper - lower)
        return changed + np.exp(-self.length[rows, None] * rates) * (start - changed)

    def chances(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The chance that each of these candidates has each of these variants."""
        lower, upper = (self.nodes[ends[rows, None], columns] for ends in (self.lower, self.upper))
        return self._blend(
            rows, lower, upper, self.outcomes[columns], self.rates[self.variants.site_of[columns]]
        )

    def chances_of(self, row: int) -> np.ndarray:
        """One candidate's chance of having each variant."""
        lower, upper = self.nodes[self.lower[row]], self.nodes[self.upper[row]]
        return self._blend(
            np.array([row]), lower, upper, self.outcomes, self.variants.by_variant(self.rates)
        )[0]

    def site_means(self, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        """For each of these candidates and each site, the expected value of its variant."""
        nodes, which = np.unique([self.lower[rows], self.upper[rows]], return_inverse=True)
        lower, upper = self.variants.by_site(self.nodes[nodes] * values)[which.reshape(2, -1)]
        stays = np.exp(-self.length[rows, None] * self.rates)
        # Not `_blend`, whose differences would lose the small terms beside values of a million.
        start = (1 - self.height[rows, None]) * lower + self.height[rows, None] * upper
        return stays * start + (1 - stays) * self.variants.by_site(self.outcomes * values)


def _children(taxonomy: Taxonomy, taxa: Sequence[str]) -> dict[str, list[str]]:
    """The part of the tree that leads to these taxa: parents before children, and relatives together."""
    children: dict[str, list[str]] = {ROOT: []}
    for lineage in sorted(taxonomy.lineage(taxon)[::-1] for taxon in taxa):
        for name in lineage[1:]:
            if name not in children:
                children[name] = []
                children[taxonomy[name].parent].append(name)
    return children


def _measured_depths(children: dict[str, list[str]], variants: Variants) -> dict[str, float]:
    """Half the distance between the branches of each taxon that has two with most of their sites known."""
    is_sure = (variants.by_site(variants.records.astype(np.float32)) == 1) & ~variants.is_doubtful
    sure = variants.records & variants.by_variant(is_sure)
    # Some taxa have one chain only, and in a group of many only the best known may be sequenced at all.
    is_used = is_sure.sum(axis=1) > 0.35 * is_sure.sum(axis=1).max()
    rows = {taxon: row for row, taxon in enumerate(variants.taxa) if is_used[row]}
    frequencies: dict[str, np.ndarray] = {}
    measured = {}
    for name in reversed(children):
        below = [frequencies.pop(child) for child in children[name] if child in frequencies]
        if name in rows:
            below.append(sure[rows[name]].astype(np.float32))
        if len(below) == 1:
            frequencies[name] = below[0]
        elif below:
            stacked = np.array(below)
            frequencies[name] = stacked.mean(axis=0)
            pairs = (stacked, variants.by_site(stacked))
            same, both = (float(np.sum(each.sum(axis=0) ** 2) - np.sum(each**2)) for each in pairs)
            if both > 1:
                measured[name] = (1 / max(same / both, 0.2) - 1) / 2
    return measured


def _depths(taxonomy: Taxonomy, children: dict[str, list[str]], variants: Variants) -> dict[str, float]:
    """Each taxon's depth in changes a site, which is less than its parent's."""
    measured = _measured_depths(children, variants)
    depths = {ROOT: _ROOT_DEPTH}
    for name in list(children)[1:]:
        above = depths[taxonomy[name].parent]
        usual = _USUAL_DEPTH.get(
            taxonomy[name].rank, measured.get(name, _UNRANKED_DEPTH if children[name] else 0)
        )
        depths[name] = min(0.3 * usual + 0.7 * measured.get(name, usual), 0.9 * above)
    return depths


def _site_model(variants: Variants) -> tuple[np.ndarray, np.ndarray]:
    """Each site's relative rate of change, and each variant's chance of being what a change gives."""
    records = variants.records.astype(np.float32)
    counts = np.sum(records * variants.by_variant(variants.is_known / variants.by_site(records)), axis=0)
    outcomes = np.sqrt(counts + 0.01)
    outcomes = (1 - _NEW_VARIANT) * variants.normalised(outcomes)
    outcomes[variants.starts] += _NEW_VARIANT
    rates = variants.by_site(np.minimum(counts, 1)) + 0.2
    return (rates / rates.mean()).astype(np.float32), outcomes.astype(np.float32)


def _unsequenced(taxonomy: Taxonomy, name: str, children: list[str]) -> float:
    """How many of a taxon's species lie on none of the branches that have records."""
    if name == ROOT:
        return _OTHER_VERTEBRATES
    if not taxonomy[name].n_species:
        return 1.0
    return max(taxonomy[name].n_species - sum(taxonomy[c].n_species or 1 for c in children), _MIN_UNSEQUENCED)


def _branches(taxonomy: Taxonomy, name: str, children: list[str]) -> list[tuple[str, float, float, float]]:
    """Where a taxon's unsequenced members leave the tree: (the taxon below that place, the fraction of the
    way up from it, their rate of change against a steady clock's, their share)."""
    # Lineages change at very different rates, so those from the base come both slow and steady.
    branches = [(name, 1.0, 0.3, 0.2), (name, 1.0, 1.0, 0.3)]
    for child in children:
        # Genera are often nested in one another, and species always close.
        heights = {"species": [0.25], "genus": [0.05, 0.5]}.get(taxonomy[child].rank, [0.5])
        branches += [(child, height, 0.7, 0.5 / len(children) / len(heights)) for height in heights]
    return branches


def _node_chances(
    parents: Sequence[int], lengths: np.ndarray, record_nodes: Sequence[int], variants: Variants
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The chance of each variant at each node, by Felsenstein's pruning and then the same downwards.

    Node 0 is the root, and parents come before children. Also gives the results of `_site_model`.
    """
    rates, outcomes = _site_model(variants)
    kept = np.exp(-lengths[:, None] * rates).astype(np.float32)

    def upwards(evidence: np.ndarray, kept: np.ndarray) -> np.ndarray:
        changed = (1 - kept) * variants.by_site(outcomes * evidence)
        return variants.by_variant(kept) * evidence + variants.by_variant(changed)

    # A doubtful site is a gap as far as relatives are concerned.
    trusted = (variants.records | variants.by_variant(variants.is_doubtful)).astype(np.float32)
    below = np.ones((len(parents), len(outcomes)), np.float32)
    sent, record_kept = np.empty_like(below), np.exp(-rates * np.float32(_RECORD_ERROR))
    for node, record in zip(record_nodes, trusted, strict=True):
        below[node] = upwards(record, record_kept)
    for node in range(len(parents) - 1, 0, -1):
        sent[node] = upwards(below[node], kept[node])
        below[parents[node]] = variants.normalised(below[parents[node]] * sent[node])
    # Each row of `below` is used once more, so the chances take its place.
    chances = below
    chances[0] = variants.normalised(outcomes * below[0])
    for node in range(1, len(parents)):
        rest, stays = (
            variants.normalised(chances[parents[node]] / sent[node]),
            variants.by_variant(kept[node]),
        )
        chances[node] = variants.normalised((stays * rest + (1 - stays) * outcomes) * below[node])
    for row in np.flatnonzero(variants.is_doubtful.any(axis=1)):
        own = chances[record_nodes[row]]
        belief = variants.by_variant(variants.is_doubtful[row] * np.float32(_DOUBTFUL_IS_RIGHT))
        own += belief * (variants.normalised((own + 1e-9) * variants.records[row]) - own)
    return chances, rates, outcomes


def candidates(taxonomy: Taxonomy, variants: Variants) -> Candidates:
    """Every taxon of `variants`, and unsequenced animals on every branch between them.

    A taxon whose record is empty is an unsequenced animal that has a name.
    """
    children = _children(taxonomy, variants.taxa)
    depths = _depths(taxonomy, children, variants)
    numbers = {name: number for number, name in enumerate(children)}
    above = [taxonomy[name].parent or ROOT for name in children]
    lengths = np.array([depths[parent] - depths[name] for name, parent in zip(children, above, strict=True)])
    nodes, rates, outcomes = _node_chances(
        [numbers[parent] for parent in above], lengths, [numbers[taxon] for taxon in variants.taxa], variants
    )
    # Marker masses with no known place make a site known to lack them, so only the variants after it count.
    has_peptide = variants.records & variants.by_variant(variants.is_known)
    has_peptide[:, variants.starts] = False
    found = [
        (taxon, taxon, has_markers, 1.0 if has_markers else _MIN_UNSEQUENCED, 0.0, 0.0)
        for taxon, has_markers in zip(variants.taxa, has_peptide.any(axis=1).tolist(), strict=True)
    ]
    for name, own in children.items():
        if own and taxonomy[name].rank not in ("species", "subspecies"):
            branches = _branches(taxonomy, name, own)
            weight = _UNSEQUENCED_WEIGHT * _unsequenced(taxonomy, name, own) ** 0.5
            weight /= sum(branch[-1] for branch in branches)
            for near, height, rate, share in branches:
                length = rate * (height * depths[name] + (1 - height) * depths[near])
                found.append((name, near, False, weight * share, height, length))
    clade, nearest, has_markers, weights, heights, own_lengths = zip(*found, strict=True)
    return Candidates(
        list(clade),
        list(nearest),
        np.array(has_markers),
        np.array(weights),
        np.array([numbers[name] for name in nearest]),
        np.array([numbers[name] for name in clade]),
        np.array(heights, np.float32),
        np.array(own_lengths, np.float32),
        nodes,
        rates,
        outcomes,
        variants,
    )
