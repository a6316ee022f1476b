"""Filling out a taxon that is known only by a few markers, and whose relatives are not known."""

from collections.abc import Sequence

import numpy as np

from paleopep.collagen.phylogeny import Candidates, Variants

# Candidates for each such taxon, and for all of them together. Judgement, to bound the time of a call.
_MAX_STAND_INS = 40
_MAX_STAND_INS_IN_ALL = 1500
_MIN_STAND_INS = 3


def with_stand_ins(found: Candidates, variants: Variants, taxa: Sequence[str]) -> Candidates:
    """Each of these taxa becomes several candidates: the animals likeliest to have its markers, with its
    markers in place of theirs. So it can explain the rest of a spectrum as well as they do, and no better."""
    if not taxa:
        return found
    is_listed = np.isin(found.clade, taxa) | np.isin(found.near, taxa)
    kept = np.flatnonzero(~is_listed)
    others, most = (
        found.chances[kept],
        min(max(_MAX_STAND_INS_IN_ALL // len(taxa), _MIN_STAND_INS), _MAX_STAND_INS),
    )
    names, weights, rows = list[str](), [found.weight[kept]], [others]
    for taxon in taxa:
        record = variants.records[taxon]
        is_known = variants.by_site(1 - record) > 0
        columns = np.flatnonzero(is_known[variants.site_of])
        firsts = np.searchsorted(columns, variants.starts[is_known])
        agreement = np.add.reduceat(others[:, columns] * record[columns], firsts, axis=1)
        scores = np.log(agreement + 1e-9).sum(axis=1) + np.log(weights[0])
        best = np.argsort(-scores, kind="stable")[:most]
        chances = others[best]
        chances[:, columns] = (chances[:, columns] + 1e-6) * record[columns]
        rows.append(chances / variants.by_site(chances)[:, variants.site_of])
        shares = np.exp(scores[best] - scores.max()) + 1e-9
        weights.append(shares / shares.sum())
        names += [taxon] * len(best)
    return Candidates(
        [*(found.clade[row] for row in kept), *names],
        [*(found.near[row] for row in kept), *names],
        np.append(found.has_record[kept], np.ones(len(names), bool)),
        np.concatenate(weights),
        np.vstack(rows),
    )
