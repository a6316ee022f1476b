"""What collagen an animal is likely to have, whether or not it was sequenced.

Each site's peptide changes along the taxonomy as in Felsenstein's 1981 model: on a branch it is kept, or
replaced by a draw from the site's known variants or by one never seen. Summing over the tree fills gaps in
the records, doubts a lone odd one, and gives the variants to expect of relatives that have no record.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from paleopep.collagen.candidates import Candidates, Variants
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
# How that weight is shared out. Lineages change at very different rates, so those from the base of the clade
# come both slow and steady. Others leave each branch midway or, for a species, close to it.
_BASAL_RATES_AND_SHARES = ((0.3, 0.1), (1.0, 0.15))
_BRANCH_RATE, _MIDWAY_SHARE = 0.7, 0.2
_SPECIES_HEIGHT, _SPECIES_SHARE = 0.25, 0.5
# Genera are often nested in one another, so many have a twin in another genus. Families may too, unless their
# clade is known to be deeper than this.
_TWIN_SHARES = {"genus": 0.4, "subfamily": 0.1, "family": 0.1}
_MAX_TWIN_DEPTH = 0.1
# The chance that a doubtful record is right where its relatives say otherwise. Judgement.
_DOUBTFUL_IS_RIGHT = 0.5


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


class _Branch(NamedTuple):
    """Unsequenced animals that leave the tree the fraction `height` of the way up from the taxon `near`.

    `rate` is their rate of change against a steady clock's, and `share` their part of the clade's weight.
    """

    near: str
    height: float
    rate: float
    share: float


def _branches(taxonomy: Taxonomy, name: str, children: dict[str, list[str]], depth: float) -> list[_Branch]:
    """Where a taxon's unsequenced members leave the tree."""
    branches = [_Branch(name, 1.0, rate, share) for rate, share in _BASAL_RATES_AND_SHARES]
    for child in children[name]:
        rank, part = taxonomy[child].rank, 1 / len(children[name])
        if rank == "species":
            branches.append(_Branch(child, _SPECIES_HEIGHT, _BRANCH_RATE, _SPECIES_SHARE * part))
            continue
        branches.append(_Branch(child, 0.5, _BRANCH_RATE, _MIDWAY_SHARE * part))
        if rank in _TWIN_SHARES and (rank == "genus" or part == 1 or depth < _MAX_TWIN_DEPTH):
            # Its twins are like the taxa that are known, and not like their ancestor.
            while len(children[child]) == 1:
                (child,) = children[child]
            branches.append(_Branch(child, 0.0, _BRANCH_RATE, _TWIN_SHARES[rank] * part))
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
    for row in np.flatnonzero(variants.is_doubtful.any(axis=1)).tolist():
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
            weight = _UNSEQUENCED_WEIGHT * _unsequenced(taxonomy, name, own) ** 0.5
            for near, height, rate, share in _branches(taxonomy, name, children, depths[name]):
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
