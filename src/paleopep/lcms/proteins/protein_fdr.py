"""The FDR of protein groups: picked competition with decoys, and a bound for groups of many peptides."""

from collections.abc import Collection, Sequence

import numpy as np
from scipy.special import betainc

from paleopep.lcms.fdr import q_values

# Peptides with this many residues in common at one end are taken for versions of one match (judgement).
_SHARED_END = 5


def picked_q_values(
    proteins: Sequence[Collection[int]], scores: np.ndarray, is_decoy: np.ndarray
) -> np.ndarray:
    """The q-value of each group, by picked competition (Savitski et al. 2015; The et al. 2022).

    A group drops out, and gets 1, if a better group of the other kind has one of its `proteins`. A decoy
    group lists the targets that its members were made from. The rest compete as (decoys + 1) / targets.
    """
    seen: dict[bool, set[int]] = {False: set(), True: set()}
    stays = np.zeros(len(proteins), bool)
    for group in np.lexsort((~is_decoy, -scores)).tolist():
        kind = bool(is_decoy[group])
        if seen[not kind].isdisjoint(proteins[group]):
            stays[group] = True
            seen[kind].update(proteins[group])
    q_value = np.ones(len(proteins))
    q_value[stays] = q_values(scores[stays], is_decoy[stays], plus_one=True)
    return q_value


def count_independent(peptides: Collection[str]) -> int:
    """The number of peptides, counting once those that start alike or those that end alike."""
    return min(len({p[:_SHARED_END] for p in peptides}), len({p[-_SHARED_END:] for p in peptides}))


def chance_all_wrong(n_peptides: np.ndarray, n_decoy_peptides: int) -> np.ndarray:
    """The chance that a sample's list holds as many wrong peptides as a group has peptides.

    A group is wrong only if all its peptides are. Wrong matches are targets or decoys as by the toss of a
    coin, so the wrong targets before one more decoy follow a negative binomial distribution. This lets a
    protein of 30 peptides be certain in a sample of three proteins, where competition cannot go below 1/3.
    """
    return np.asarray(betainc(n_peptides, n_decoy_peptides + 1, 0.5))
