"""MALDI spectra in mzML: one, or a whole plate."""

import re
from functools import lru_cache

from paleopep.errors import UserError
from paleopep.formats.common.binary_arrays import Terms, mzml_arrays, mzml_terms
from paleopep.formats.common.text import decode_head
from paleopep.formats.common.xml import Element, root_name
from paleopep.formats.maldi.scan_index import ScanIndex, check_is_plate, index_scans
from paleopep.formats.maldi.source import Points, Source, pick, tandem_error, unique_labels
from paleopep.formats.maldi.spots import bruker_name_in, parse_spot, place_in_name

_MS_LEVEL, _MSN_SPECTRUM, _TITLE = "MS:1000511", "MS:1000580", "MS:1000796"
_CENTROID, _PROFILE = "MS:1000127", "MS:1000128"


def recognises(head: bytes) -> bool:
    return root_name(decode_head(head)) in ("mzML", "indexedmzML")


def _index(source: Source) -> ScanIndex:
    if re.search(r'id="IMS"|"IMS:\d', decode_head(source.head())):
        raise UserError(
            f"{source.name} is imzML, an image; export the spectra of its regions as mzML or text."
        )
    return index_scans(source, "spectrum")


@lru_cache(maxsize=16)
def _groups(index: ScanIndex) -> dict[str, Terms]:
    groups = index.parse_header().iter("{*}referenceableParamGroup")
    return {group.get("id"): mzml_terms(group, {}) for group in groups}


def _ms_level(terms: Terms) -> str:
    return terms.get(_MS_LEVEL, {}).get("value", "2" if _MSN_SPECTRUM in terms else "1").strip()


def _label(spectrum: Element, terms: Terms, files: dict[str, str]) -> str:
    """The spot where the file gives it, otherwise the spectrum's title or id."""
    # ProteoWizard writes the path of a Bruker spot into the id, with / as _x002f_.
    native_id = re.sub(r"_x([0-9a-f]{4})_", lambda code: chr(int(code[1], 16)), spectrum.get("id", ""))
    title, spot = terms.get(_TITLE, {}).get("value", "").strip(), spectrum.get("spotID", "").strip()
    origins = [files.get(spectrum.get("sourceFileRef", ""), ""), native_id.removeprefix("file="), title, spot]
    bruker = max(map(bruker_name_in, origins), key=len)
    return bruker or parse_spot(spot) or spot or title or native_id or "spectrum"


@lru_cache(maxsize=16)
def _labels(index: ScanIndex) -> list[str]:
    if len(index) == 1:
        return [""]
    files = {
        file.get("id"): f"{file.get('location', '')}/{file.get('name', '')}"
        for file in index.parse_header().iter("{*}sourceFile")
    }
    found, levels = [], []
    for spectrum in index.openings(b"<binaryDataArrayList"):
        terms = mzml_terms(spectrum, _groups(index))
        found.append(_label(spectrum, terms, files))
        levels.append(_ms_level(terms))
    check_is_plate(index, levels, any(place_in_name(label)[1] for label in found))
    return unique_labels(found)


def labels(source: Source) -> list[str]:
    # Planning asks this of every file of a study, so the usual answer is read off the top.
    return [""] if b'<spectrumList count="1"' in source.head() else _labels(_index(source))


def read(source: Source, label: str) -> Points:
    index = _index(source)
    spectrum = index.element(pick(_labels(index), label, source.name), b"</spectrum>")
    terms = mzml_terms(spectrum, _groups(index))
    if _ms_level(terms) not in ("0", "1"):
        raise tandem_error(source.name)
    centroided = True if _CENTROID in terms else False if _PROFILE in terms else None
    return Points(*mzml_arrays(spectrum, _groups(index), source.name), centroided)
