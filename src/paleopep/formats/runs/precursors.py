"""A precursor's m/z and charge, as converters write them in any format."""

import math
import re

_CHARGE = re.compile(r"(-?)(\d{1,9})(?:\.0*)?(-?)")
# Judgement: an instrument isolates at most this far above the monoisotopic peak.
_MAX_ISOTOPE_OFFSET_MZ = 3.0


def known_mz(mz: float) -> float:
    """NaN for the 0 or -1 that programs write where they know no precursor."""
    return mz if mz > 0 else math.nan


def monoisotopic_mz(isolated_mz: float, noted_mz: float) -> float:
    """The monoisotopic m/z that a Thermo instrument noted, if it belongs to the peak that was isolated."""
    is_of_that_peak = math.isnan(isolated_mz) or abs(noted_mz - isolated_mz) < _MAX_ISOTOPE_OFFSET_MZ
    return noted_mz if noted_mz > 0 and is_of_that_peak else isolated_mz


def stated_charge(text: str) -> int:
    """The charge in 2, 2+, 2.0 or 2-. It is 0, unknown, for none and for several, as in '2+ and 3+'."""
    charges = _CHARGE.findall(text)
    if len(charges) != 1:
        return 0
    before, size, after = charges[0]
    return -int(size) if before or after else int(size)
