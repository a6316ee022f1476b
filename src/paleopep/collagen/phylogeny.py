"""What collagen an animal is likely to have, whether or not it was sequenced.

Each site's peptide changes along the taxonomy as in Felsenstein's 1981 model: on a branch it is kept, or
replaced by a draw from the site's known variants or by one never seen. Summing over the tree fills gaps in
the records, doubts a lone odd one, and gives the variants to expect of relatives that have no record.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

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


@dataclass(frozen=True, eq=False)
class Variants:
    """The peptide variants of all sites, numbered site by site from `starts`.

    The first of each site stands for no peptide, or an unknown one. `records[taxon]` is 1 for each variant
    that its record allows: all, where it has a gap.
    """

    starts: np.ndarray
    site_of: np.ndarray
    records: Mapping[str, np.ndarray]

    def by_site(self, values: np.ndarray) -> np.ndarray:
        """Sums over each site's variants, along the last axis."""
        return np.add.reduceat(values, self.starts, axis=-1)


@dataclass(frozen=True, eq=False)
class Candidates:
    """The animals that a sample may be, with their prior `weight` and the `chances` of each variant.

    Each is a taxon with a record, or an unsequenced member of `clade` that branches off near `near`.
    """

    clade: list[str]
    near: list[str]
    has_record: np.ndarray
    weight: np.ndarray
    chances: np.ndarray


def _children(taxonomy: Taxonomy, taxa: list[str]) -> dict[str, list[str]]:
    """The part of the tree that leads to these taxa, parents before children."""
    children: dict[str, list[str]] = {ROOT: []}
    for taxon in sorted(taxa):
        for name in reversed(taxonomy.lineage(taxon)[:-1]):
            if name not in children:
                children[name] = []
                children[taxonomy[name].parent].append(name)
    return children


def _depths(taxonomy: Taxonomy, children: dict[str, list[str]], variants: Variants) -> dict[str, float]:
    """Each taxon's depth in changes a site: half the distance between its branches, under its parent's."""
    profiles: dict[str, np.ndarray] = {}
    measured = {}
    for name in reversed(children):
        below = [profiles[child] for child in children[name] if child in profiles]
        if name in variants.records:
            record = variants.records[name]
            is_known = variants.by_site(record) == 1
            if is_known.mean() > 0.5:
                below.append(record * is_known[variants.site_of])
        if below:
            stacked = np.array(below)
            profiles[name] = stacked.mean(axis=0)
        if len(below) > 1:
            known = variants.by_site(stacked)
            same, both = (np.sum(each.sum(axis=0) ** 2) - np.sum(each**2) for each in (stacked, known))
            measured[name] = (1 / max(same / max(both, 1e-9), 0.2) - 1) / 2
    depths = {ROOT: _ROOT_DEPTH}
    for name in list(children)[1:]:
        above = depths[taxonomy[name].parent]
        usual = _USUAL_DEPTH.get(
            taxonomy[name].rank, measured.get(name, _UNRANKED_DEPTH if children[name] else 0)
        )
        depths[name] = min(0.3 * usual + 0.7 * measured.get(name, usual), 0.9 * above)
    return depths


def _site_model(variants: Variants) -> tuple[np.ndarray, np.ndarray]:
    """For each variant, its site's relative rate of change and its chance of being what a change gives."""
    records = np.array(list(variants.records.values()))
    n_allowed = variants.by_site(records)
    is_known = n_allowed < np.diff(variants.starts, append=len(variants.site_of))
    counts = np.sum(records * (is_known / n_allowed)[:, variants.site_of], axis=0)
    outcomes = np.sqrt(counts + 0.01)
    outcomes *= (1 - _NEW_VARIANT) / variants.by_site(outcomes)[variants.site_of]
    outcomes[variants.starts] += _NEW_VARIANT
    rates = variants.by_site(np.minimum(counts, 1)) + 0.2
    return (rates / rates.mean())[variants.site_of], outcomes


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


def candidates(taxonomy: Taxonomy, variants: Variants) -> Candidates:
    """The chance of each variant in every taxon with a record, and on every unsequenced branch."""
    children = _children(taxonomy, list(variants.records))
    depths = _depths(taxonomy, children, variants)
    rates, outcomes = _site_model(variants)

    def normalised(values: np.ndarray) -> np.ndarray:
        return values / variants.by_site(values)[..., variants.site_of]

    def upwards(evidence: np.ndarray, kept: np.ndarray) -> np.ndarray:
        return kept * evidence + (1 - kept) * variants.by_site(outcomes * evidence)[variants.site_of]

    # Felsenstein's pruning, then the same downwards.
    kept = {
        name: np.exp(-rates * (depths[taxonomy[name].parent] - depths[name])) for name in list(children)[1:]
    }
    below: dict[str, np.ndarray] = defaultdict(lambda: np.ones(len(outcomes)))
    sent, record_kept = {}, np.exp(-rates * _RECORD_ERROR)
    for name in reversed(children):
        if name in variants.records:
            below[name] *= upwards(variants.records[name], record_kept)
        if name != ROOT:
            sent[name] = upwards(normalised(below[name]), kept[name])
            below[taxonomy[name].parent] = normalised(below[taxonomy[name].parent] * sent[name])
    chances = {ROOT: normalised(outcomes * below[ROOT])}
    for name in list(children)[1:]:
        rest = normalised(chances[taxonomy[name].parent] / sent[name])
        chances[name] = normalised((kept[name] * rest + (1 - kept[name]) * outcomes) * below[name])

    found = [(name, name, True, 1.0) for name in children if name in variants.records]
    rows = [chances[name].astype(np.float32) for name, *_ in found]
    for name, own in children.items():
        if own and taxonomy[name].rank not in ("species", "subspecies"):
            weight = _UNSEQUENCED_WEIGHT * np.sqrt(_unsequenced(taxonomy, name, own))
            branches = _branches(taxonomy, name, own)
            for near, height, length, share in branches:
                start = height * chances[name] + (1 - height) * chances[near]
                stays = np.exp(-rates * length * (height * depths[name] + (1 - height) * depths[near]))
                rows.append((stays * start + (1 - stays) * outcomes).astype(np.float32))
                found.append((name, near, False, weight * share / sum(branch[-1] for branch in branches)))
    clade, nearest, has_record, weights = zip(*found, strict=True)
    return Candidates(list(clade), list(nearest), np.array(has_record), np.array(weights), np.array(rows))
