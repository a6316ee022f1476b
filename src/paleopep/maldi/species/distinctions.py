"""Which close relatives the known markers can and cannot tell apart, whatever the tree would guess."""

from functools import lru_cache

import numpy as np

from paleopep.collagen.calls import FARMED
from paleopep.maldi.species.panel import GroupModel

# Two records that are both known at fewer sites than this are not compared. Judgement.
_MIN_COMPARED_SITES = 5


@lru_cache(maxsize=1024)
def indistinct_relatives(model: GroupModel, taxon: str) -> list[int]:
    """The candidates of a taxon's subfamily, or else family, that no sound known marker tells from it."""
    taxonomy, variants = model.library.taxonomy, model.variants
    clade = taxonomy.at_rank(taxon, "subfamily") or taxonomy.at_rank(taxon, "family")
    if not clade:
        return []
    members = {reference.taxon for reference in model.library.within(clade)} - {taxon}
    rows = [row for row, name in enumerate(variants.taxa) if name in members]
    own, is_sound = variants.taxa.index(taxon), variants.is_known & ~variants.is_doubtful
    is_compared = is_sound[rows] & is_sound[own]
    may_agree = np.logical_or.reduceat(
        variants.records[rows] & variants.records[own], variants.starts, axis=1
    )
    is_alike = np.all(may_agree | ~is_compared, axis=1) & (is_compared.sum(axis=1) >= _MIN_COMPARED_SITES)
    alike = {variants.taxa[row] for row in np.array(rows, int)[is_alike]}
    return [row for row in model.with_markers.tolist() if model.candidates.clade[row] in alike]


@lru_cache(maxsize=256)
def classic_differences(model: GroupModel, species: str) -> list[tuple[str, np.ndarray]]:
    """The farm animals that a species could be confused with, each with the lettered variants that it lacks.

    For a wild animal they are those of its order, and for a farm animal those of its subfamily. The
    most alike come first.
    """
    taxonomy, variants = model.library.taxonomy, model.variants
    rows = {taxon: row for row, taxon in enumerate(variants.taxa)}
    clade = taxonomy.at_rank(species, "subfamily" if species in FARMED else "order")
    if species not in rows or not clade:
        return []
    own = variants.records[rows[species]] & variants.by_variant(variants.is_known[rows[species]])
    own[variants.starts] = False
    farmed = [name for name in FARMED if name in rows and clade in taxonomy.lineage(name)]
    differences = [
        (name, np.flatnonzero(own & model.is_lettered & ~variants.records[rows[name]])) for name in farmed
    ]
    return sorted((pair for pair in differences if len(pair[1])), key=lambda pair: len(pair[1]))
