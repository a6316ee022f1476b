"""Which columns of a text file or worksheet hold m/z and intensity, going by their names."""

import re
from collections.abc import Sequence

from paleopep.formats.common.tables import column_key

UNITS = re.compile(r" ?[(\[][^)\]]*[)\]]")
# By preference: mMass writes `a.i.` with the baseline and `int.` without, and flexAnalysis has `Area` too.
_MZ = (
    r"mz|moverz|masstocharge",
    r"(mz|moverz|masstocharge)(?!err|diff|dev|tol|width|calc|theo)\w*",
    r"(centroid|peak|mono\w*|obs\w*|meas\w*|exp\w*)?(mass|mz)(?!err|diff|dev|tol|spectr)\w*|mh|da",
)
_INTENSITY = (
    r"int|intens|intensity|i",
    r"(abs|absolute|peak)?(intens|height|abund|count|signal(?!(to)?noise))\w*|ai|au",
    r"(rel|relative|r|norm\w*)(int|abund)\w*",
    r"(peak)?area",
)
_NOT_MZ = re.compile(r"(retention|flight)?time\w*|rt|tof|wave\w+|scan|channel")


def _find(keys: list[str], patterns: Sequence[str]) -> int | None:
    return next((i for pattern in patterns for i, key in enumerate(keys) if re.fullmatch(pattern, key)), None)


def bare_key(name: str) -> str:
    """A column's name without its units, case and punctuation."""
    return column_key(UNITS.sub("", name)) or column_key(name)


def named_columns(header: Sequence[str]) -> tuple[int | None, int | None]:
    """The positions of m/z and of intensity, each None if no name says so."""
    keys = [bare_key(name) for name in header]
    return _find(keys, _MZ), _find(keys, _INTENSITY)


def names_a_spectrum(header: Sequence[str]) -> bool:
    """Whether m/z and intensity are named beyond doubt, and not as a sample's mass and area may be."""
    mz, intensity = named_columns(header)
    if mz is None or intensity is None:
        return False
    return bare_key(header[mz]).startswith(("mz", "moverz", "massto")) or "int" in bare_key(header[intensity])


def names_another_axis(header: Sequence[str]) -> bool:
    """Whether these are the columns of a chromatogram, or of a spectrum that was never calibrated."""
    return any(_NOT_MZ.fullmatch(bare_key(name)) for name in header[: max(1, len(header) - 1)])
