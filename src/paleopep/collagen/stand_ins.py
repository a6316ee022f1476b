"""Filling out a taxon that is known only by a few markers, and whose relatives are not known."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from paleopep.collagen.candidates import Candidates

# Candidates for each such taxon, and for all of them together. Judgement, to bound the time of a call.
_MAX_STAND_INS = 200
_MAX_STAND_INS_IN_ALL = 1500
_MIN_STAND_INS = 3


def with_stand_ins(found: Candidates, taxa: Sequence[str]) -> Candidates:
    """Each of these taxa becomes several candidates: the animals likeliest to have its markers, with its
    markers in place of theirs. So it can explain the rest of a spectrum as well as they do, and no better."""
    if not taxa:
        return found
    variants = found.variants
    kept = np.flatnonzero(~(np.isin(found.clade, taxa) | np.isin(found.near, taxa)))
    most = min(max(_MAX_STAND_INS_IN_ALL // len(taxa), _MIN_STAND_INS), _MAX_STAND_INS)
    names, weights, rows = list[str](), [found.weight[kept]], [found.nodes]
    others = found.select(kept)
    for taxon in taxa:
        number = variants.taxa.index(taxon)
        record, is_known = variants.records[number], variants.by_variant(variants.is_known[number])
        columns = np.flatnonzero(is_known & record)
        firsts = np.unique(variants.site_of[columns], return_index=True)[1]
        agreement = np.add.reduceat(others.chances(columns), firsts, axis=1)
        scores = np.log(agreement + 1e-9).sum(axis=1) + np.log(weights[0])
        best = np.argsort(-scores, kind="stable")[:most]
        chances = np.array([found.chances_of(row) for row in kept[best]])
        rows.append(variants.normalised(np.where(is_known, (chances + 1e-6) * record, chances)))
        shares = np.exp(scores[best] - scores.max()) + 1e-9
        weights.append(shares / shares.sum())
        names += [taxon] * len(best)
    nodes, zeros = len(found.nodes) + np.arange(len(names)), np.zeros(len(names), np.float32)
    return replace(
        found,
        clade=[*(found.clade[row] for row in kept), *names],
        near=[*(found.near[row] for row in kept), *names],
        has_markers=np.append(found.has_markers[kept], np.ones(len(names), bool)),
        weight=np.concatenate(weights),
        lower=np.append(found.lower[kept], nodes),
        upper=np.append(found.upper[kept], nodes),
        height=np.append(found.height[kept], zeros),
        length=np.append(found.length[kept], zeros),
        nodes=np.vstack(rows),
    )
