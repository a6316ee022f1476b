"""Which columns of a text file or worksheet hold m/z and intensity."""

import re
from collections.abc import Sequence

from paleopep.formats.common.tables import column_key

# By preference: mMass writes `a.i.` with the baseline and `int.` without, and flexAnalysis has `Area` too.
_MZ = (
    r"mz|moverz|masstocharge",
    r"(mz|moverz|masstocharge)\w*",
    r"(centroid|peak|mono\w*)?(mass|mz)\w*|mh|da",
)
_INTENSITY = (
    r"int|intens|intensity|i",
    r"(abs|absolute|peak)?(intens|height|abund|count|signal)\w*|ai|au",
    r"(rel|relative|r)(int|abund)\w*",
    r"(peak)?area",
)
_NOT_MZ = re.compile(r"(retention|flight)?time\w*|rt|tof|wave\w+|scan|channel")


def _find(keys: list[str], patterns: Sequence[str]) -> int | None:
    return next((i for pattern in patterns for i, key in enumerate(keys) if re.fullmatch(pattern, key)), None)


def named_columns(header: Sequence[str]) -> tuple[int | None, int | None]:
    """The positions of m/z and of intensity, each None if no name says so."""
    keys = [column_key(name) for name in header]
    return _find(keys, _MZ), _find(keys, _INTENSITY)


def names_another_axis(header: Sequence[str]) -> bool:
    """Whether these are the columns of a chromatogram, or of a spectrum that was never calibrated."""
    return any(_NOT_MZ.fullmatch(column_key(name)) for name in header)
