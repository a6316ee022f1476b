"""The peaks that are common or unique to groups, and the hydroxylation ladders, as rows of tables."""

from typing import Any

import numpy as np

from paleopep.maldi.fingerprints.fingerprints import Groups

GROUP_PEAK_COLUMNS = ("mz", "kind", "group", "share", "highest_other_share")
LADDER_COLUMNS = ("group", "first_mz", "n_steps", "masses")


def group_peak_rows(groups: Groups) -> list[dict[str, Any]]:
    """The peaks that are unique to one group, then those common to all, with their lowest share."""
    mz, share = groups.peaks.mz.round(2), groups.peaks.share.round(3)
    rows = [
        (mz[i], "unique", groups.names[group], share[group, i], np.delete(share[:, i], group).max())
        for i, group in enumerate(groups.peaks.unique_to())
        if group >= 0
    ]
    rows += [(mz[i], "common", "", share[:, i].min(), None) for i in np.flatnonzero(groups.peaks.common())]
    return [dict(zip(GROUP_PEAK_COLUMNS, row, strict=True)) for row in rows]


def ladder_rows(groups: Groups) -> list[dict[str, Any]]:
    return [
        dict(
            zip(
                LADDER_COLUMNS,
                (name, round(rungs[0], 2), len(rungs) - 1, [f"{mz:.2f}" for mz in rungs]),
                strict=True,
            )
        )
        for name, rungs in groups.ladders()
    ]
