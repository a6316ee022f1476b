"""mMass documents (.msd): the profile, or the peak list of a document that has no profile."""

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common.binary_arrays import decode_array, paired
from paleopep.formats.common.limits import MAX_POINTS, check_count
from paleopep.formats.common.text import decode_head
from paleopep.formats.common.xml import Element, local_name, root_name, stream_elements
from paleopep.formats.maldi.source import InputFile, Points, tandem_error


def recognises(head: bytes) -> bool:
    return root_name(decode_head(head)) in ("mSD", "mMassDoc")


def _array(element: Element | None, name: str) -> np.ndarray:
    if element is None:
        return np.empty(0)
    dtype = (">" if element.get("endian") == "big" else "<") + (
        "f8" if element.get("precision") == "64" else "f4"
    )
    return decode_array(element.text, dtype, element.get("compression") == "zlib", name)


def _peak(element: Element, name: str) -> tuple[float, float]:
    """mMass stores a peak's height with the baseline in it."""
    try:
        height = float(element.get("intensity") or element.get("intens")) - float(element.get("baseline", 0))
        return float(element.get("mz") or element.get("mass")), height
    except (TypeError, ValueError):
        raise UserError(f"{name}, line {element.sourceline}: a peak lacks its m/z or intensity.") from None


def read(source: InputFile, label: str) -> Points:
    name, profile, peaks = source.name, None, []
    with source.open() as stream:
        for element in stream_elements(stream, name, ("spectrum", "peak")):
            if local_name(element) == "peak":
                peaks.append(_peak(element, name))
                check_count(len(peaks), MAX_POINTS // 10, "peaks", name)
            elif element.get("msLevel", "1") not in ("", "0", "1"):
                raise tandem_error(name)
            else:
                mz, intensity = (_array(element.find(f"{{*}}{tag}"), name) for tag in ("mzArray", "intArray"))
                profile = Points(*paired(mz, intensity, name), centroided=False)
    if profile and len(profile.mz):
        return profile
    mz, intensity = np.array(peaks).reshape(-1, 2).T
    return Points(mz, intensity, centroided=True)
