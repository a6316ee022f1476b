"""The peaks that are common or unique to groups, and the hydroxylation ladders, as rows of tables."""

from typing import NamedTuple

import numpy as np

from paleopep.maldi.fingerprints.fingerprints import Groups


class GroupPeak(NamedTuple):
    mz: float
    kind: str
    group: str
    share: float
    highest_other_share: float | None


class Ladder(NamedTuple):
    group: str
    first_mz: float
    n_steps: int
    masses: list[str]


def group_peak_rows(groups: Groups) -> list[GroupPeak]:
    """The peaks that are unique to one group, then those common to all, with their lowest share."""
    mz, share = groups.peaks.mz.round(2), groups.peaks.share.round(3)
    unique = [
        GroupPeak(mz[i], "unique", groups.names[group], share[group, i], np.delete(share[:, i], group).max())
        for i, group in enumerate(groups.peaks.unique_to())
        if group >= 0
    ]
    common = np.flatnonzero(groups.peaks.common())
    return unique + [GroupPeak(mz[i], "common", "", share[:, i].min(), None) for i in common]


def ladder_rows(groups: Groups) -> list[Ladder]:
    return [
        Ladder(name, round(rungs[0], 2), len(rungs) - 1, [f"{mz:.2f}" for mz in rungs])
        for name, rungs in groups.ladders()
    ]
