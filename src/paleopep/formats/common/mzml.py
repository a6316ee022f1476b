"""What an mzML <spectrum> means, for the MALDI and the LC-MS/MS reader alike.

Terms are known by their accession in the PSI-MS vocabulary, so no vocabulary file is loaded.
"""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common.binary_arrays import decode_array, paired
from paleopep.formats.common.numbers import parse_ungrouped
from paleopep.formats.common.numpress import Numpress
from paleopep.formats.common.xml import Element

# Each cvParam by its accession, and each userParam by its name.
Terms = dict[str, Element]

ROOTS = ("mzML", "indexedmzML")
SELECTED_MZ = "MS:1000744"
_MS_LEVEL, _MSN_SPECTRUM = "MS:1000511", "MS:1000580"
_CENTROID, _PROFILE = "MS:1000127", "MS:1000128"
# Spectra of light: a diode array's, electromagnetic, emission and absorption, and their wavelength limits.
_LIGHT = frozenset({"MS:1000620", "MS:1000804", "MS:1000805", "MS:1000806", "MS:1000618", "MS:1000619"})
_MZ_ARRAY, _INTENSITY_ARRAY = "MS:1000514", "MS:1000515"
_ZLIB, _NO_COMPRESSION = "MS:1000574", "MS:1000576"
_NUMBER_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
_NUMPRESS: dict[str, Numpress] = {"MS:1002312": "linear", "MS:1002313": "pic", "MS:1002314": "slof"}
_NUMPRESS_THEN_ZLIB: dict[str, Numpress] = {"MS:1002746": "linear", "MS:1002747": "pic", "MS:1002748": "slof"}
_COMPRESSIONS = frozenset({_ZLIB, _NO_COMPRESSION, *_NUMPRESS, *_NUMPRESS_THEN_ZLIB})


def check_is_not_image(head: str, name: str | Path) -> None:
    """Refuse imzML, which looks like mzML but keeps its arrays in another file."""
    if re.search(r'id="IMS"|"IMS:\d', head):
        raise UserError(f"{name} is imzML, an image; export the spectra of its regions as mzML or text.")


def own_terms(element: Element, groups: Mapping[str, Terms]) -> Terms:
    """An element's own cvParams, and those of the referenceableParamGroups that it refers to."""
    terms: Terms = {}
    for child in element.iterchildren("{*}cvParam", "{*}referenceableParamGroupRef"):
        if (accession := child.get("accession")) is None:
            terms.update(groups.get(child.get("ref"), {}))
        else:
            terms[accession] = child
    return terms


def spectrum_terms(spectrum: Element, groups: Mapping[str, Terms]) -> Terms:
    """The first of each parameter ahead of the arrays, at any depth."""
    terms: Terms = {}
    for child in spectrum.iter(
        "{*}cvParam", "{*}userParam", "{*}referenceableParamGroupRef", "{*}binaryDataArray"
    ):
        if key := child.get("accession") or child.get("name"):
            if key not in terms:
                terms[key] = child
        elif (group := child.get("ref")) is not None:
            terms = {**groups.get(group, {}), **terms}
        else:
            break
    return terms


def term_value(terms: Terms, *keys: str) -> str:
    """The value of the first of these terms that has one; otherwise empty."""
    for key in keys:
        if key in terms and (value := terms[key].get("value", "").strip()):
            return str(value)
    return ""


def ms_level(terms: Terms, name: str | Path) -> int | None:
    """1 for a survey scan or fingerprint, more for fragments, and None for a spectrum of light."""
    try:
        stated = int(parse_ungrouped(term_value(terms, _MS_LEVEL) or "0"))
    except ValueError as error:
        raise UserError(f"{name} is damaged: the MS level {error}.") from None
    if stated > 0:
        return stated
    if not _LIGHT.isdisjoint(terms):
        return None
    return 2 if _MSN_SPECTRUM in terms or SELECTED_MZ in terms else 1


def is_centroided(terms: Terms) -> bool | None:
    """None if the file does not say."""
    return True if _CENTROID in terms else False if _PROFILE in terms else None


def _array(array: Element, terms: Terms, name: str | Path) -> np.ndarray:
    dtype, numpress, is_zlib = "", None, False
    for accession, term in terms.items():
        dtype = _NUMBER_TYPES.get(accession, dtype)
        numpress = _NUMPRESS.get(accession) or _NUMPRESS_THEN_ZLIB.get(accession) or numpress
        is_zlib = is_zlib or accession == _ZLIB or accession in _NUMPRESS_THEN_ZLIB
        if accession not in _COMPRESSIONS and "compression" in (method := term.get("name", "")):
            raise UserError(
                f"{name} stores its numbers with '{method}', which cannot be read; "
                "convert it again with zlib compression or none."
            )
    text = array.findtext("{*}binary")
    if not (dtype or numpress):
        raise UserError(f"{name} does not say whether its numbers have 32 or 64 bits; convert it again.")
    return decode_array(text, dtype, is_zlib, name, numpress=numpress)


def arrays(spectrum: Element, groups: Mapping[str, Terms], name: str | Path) -> tuple[np.ndarray, np.ndarray]:
    """The m/z and intensity of a spectrum. Any other array is passed over."""
    found = {_MZ_ARRAY: np.empty(0), _INTENSITY_ARRAY: np.empty(0)}
    for array in spectrum.iter("{*}binaryDataArray"):
        terms = own_terms(array, groups)
        for kind in found.keys() & terms.keys():
            found[kind] = _array(array, terms, name)
    return paired(found[_MZ_ARRAY], found[_INTENSITY_ARRAY], name)
