"""The base64 arrays of mzML, mzXML and mMass files. Arrays keep the precision that they were stored in."""

import binascii
import zlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pybase64

from paleopep.errors import UserError
from paleopep.formats.common.limits import MAX_POINTS, check_count
from paleopep.formats.common.xml import Element

# The attributes of each cvParam, by its accession in the PSI-MS vocabulary.
Terms = dict[str, Mapping[str, str]]

_MZ_ARRAY, _INTENSITY_ARRAY = "MS:1000514", "MS:1000515"
_ZLIB, _NO_COMPRESSION = "MS:1000574", "MS:1000576"
_NUMBER_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
_NUMPRESS = {"MS:1002312", "MS:1002313", "MS:1002314", "MS:1002746", "MS:1002747", "MS:1002748"}


def _from_base64(text: str) -> bytes:
    """The strict decoder is twenty times as fast, but some writers wrap their lines."""
    try:
        return pybase64.b64decode(text, validate=True)
    except ValueError:
        return binascii.a2b_base64(text)


def decode_array(text: str | None, dtype: str, is_zlib: bool, name: str | Path, width: int = 1) -> np.ndarray:
    """Read-only numbers, `width` of them to a point."""
    point_bytes = np.dtype(dtype).itemsize * width
    try:
        data = _from_base64(text or "")
        if is_zlib and data:
            decoder = zlib.decompressobj()
            data = decoder.decompress(data, (MAX_POINTS + 1) * point_bytes)
            if not decoder.eof and len(data) <= MAX_POINTS * point_bytes:
                raise ValueError
        if len(data) % point_bytes:
            raise ValueError
    except (ValueError, zlib.error):
        raise UserError(f"{name} is damaged: an array of numbers cannot be decoded.") from None
    check_count(len(data) // point_bytes, MAX_POINTS, "points in one spectrum", name)
    return np.frombuffer(data, dtype)


def paired(mz: np.ndarray, intensity: np.ndarray, name: str | Path) -> tuple[np.ndarray, np.ndarray]:
    if len(mz) != len(intensity):
        raise UserError(f"{name} is damaged: it has {len(mz):,} masses and {len(intensity):,} intensities.")
    return mz, intensity


def mzml_terms(element: Element, groups: Mapping[str, Terms]) -> Terms:
    """An element's own cvParams, and those of the referenceableParamGroups that it refers to."""
    terms: Terms = {}
    for child in element.iterchildren("{*}cvParam", "{*}referenceableParamGroupRef"):
        if (accession := child.get("accession")) is None:
            terms.update(groups.get(child.get("ref"), {}))
        else:
            terms[accession] = dict(child.items())
    return terms


def _mzml_array(array: Element, terms: Terms, name: str | Path) -> np.ndarray:
    dtype = next((dtype for accession, dtype in _NUMBER_TYPES.items() if accession in terms), None)
    is_known = _ZLIB in terms or _NO_COMPRESSION in terms
    is_other = not is_known and any("compression" in term.get("name", "") for term in terms.values())
    if dtype is None or is_other or not _NUMPRESS.isdisjoint(terms):
        raise UserError(
            f"{name} stores its numbers in a way that cannot be read, such as Numpress; "
            "convert it again with zlib compression or none."
        )
    return decode_array(array.findtext("{*}binary"), dtype, _ZLIB in terms, name)


def mzml_arrays(
    spectrum: Element, groups: Mapping[str, Terms], name: str | Path
) -> tuple[np.ndarray, np.ndarray]:
    """The m/z and intensity of an mzML <spectrum>. Any other array is passed over."""
    arrays = {_MZ_ARRAY: np.empty(0), _INTENSITY_ARRAY: np.empty(0)}
    for array in spectrum.iter("{*}binaryDataArray"):
        terms = mzml_terms(array, groups)
        for kind in arrays.keys() & terms.keys():
            arrays[kind] = _mzml_array(array, terms, name)
    return paired(arrays[_MZ_ARRAY], arrays[_INTENSITY_ARRAY], name)


def mzxml_arrays(scan: Element, name: str | Path) -> tuple[np.ndarray, np.ndarray]:
    """The m/z and intensity of an mzXML <scan>, stored in pairs or apart."""
    arrays = {"m/z": np.empty(0), "intensity": np.empty(0)}
    # An empty scan is often written as one pair of zeros.
    for peaks in scan.iterchildren("{*}peaks") if scan.get("peaksCount") != "0" else ():
        content = peaks.get("contentType") or peaks.get("pairOrder") or "m/z-int"
        order = "<" if peaks.get("byteOrder") == "little" else ">"
        dtype = order + ("f8" if peaks.get("precision") == "64" else "f4")
        is_zlib = peaks.get("compressionType") == "zlib"
        if content == "m/z-int":
            pairs = decode_array(peaks.text, dtype, is_zlib, name, width=2)
            arrays = {"m/z": pairs[::2], "intensity": pairs[1::2]}
        elif content in arrays:
            arrays[content] = decode_array(peaks.text, dtype, is_zlib, name)
    return paired(arrays["m/z"], arrays["intensity"], name)
