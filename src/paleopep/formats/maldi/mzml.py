"""MALDI spectra in mzML: one, or a whole plate."""

import re
from functools import lru_cache

import numpy as np

from paleopep.formats.common import mzml
from paleopep.formats.common.mzml import Terms, term_value
from paleopep.formats.common.text import decode_head
from paleopep.formats.common.xml import Element, root_name
from paleopep.formats.maldi.scan_index import ScanIndex, check_is_plate, index_scans
from paleopep.formats.maldi.source import InputFile, Points, pick, tandem_error, unique_labels
from paleopep.formats.maldi.spots import bruker_name_in, parse_spot

_TITLE, _SPOT = "MS:1000796", "MS:1000552"


def recognises(head: bytes) -> bool:
    return root_name(decode_head(head)) in mzml.ROOTS


def _index(source: InputFile) -> ScanIndex:
    mzml.check_is_not_image(decode_head(source.head()), source.name)
    return index_scans(source, "spectrum")


@lru_cache(maxsize=16)
def _groups(index: ScanIndex) -> dict[str, Terms]:
    groups = index.parse_header().iter("{*}referenceableParamGroup")
    return {group.get("id"): mzml.own_terms(group, {}) for group in groups}


def _label(spectrum: Element, terms: Terms, files: dict[str, str]) -> str:
    """The spot where the file gives it, otherwise the spectrum's title or id."""
    # ProteoWizard writes the path of a Bruker spot into the id, with / as _x002f_.
    native_id = re.sub(r"_x([0-9a-f]{4})_", lambda code: chr(int(code[1], 16)), spectrum.get("id", ""))
    title = term_value(terms, _TITLE)
    # TIMSCONVERT gives the spot as a term, which is a userParam if its vocabulary lacks it.
    spot = spectrum.get("spotID", "").strip() or term_value(terms, _SPOT, "maldi spot identifier")
    origins = [files.get(spectrum.get("sourceFileRef", ""), ""), native_id.removeprefix("file="), title, spot]
    bruker = max(map(bruker_name_in, origins), key=len)
    return bruker or parse_spot(spot) or spot or title or native_id or "spectrum"


@lru_cache(maxsize=16)
def _mass_spectra(index: ScanIndex) -> tuple[list[str], list[int]]:
    """The label of each mass spectrum, and its position among all the spectra."""
    if len(index) == 1:
        return [""], [0]
    files = {
        file.get("id"): f"{file.get('location', '')}/{file.get('name', '')}"
        for file in index.parse_header().iter("{*}sourceFile")
    }
    found, positions, levels = [], [], []
    for position, spectrum in enumerate(index.descriptions("binaryDataArrayList")):
        terms = mzml.spectrum_terms(spectrum, _groups(index))
        if level := mzml.ms_level(terms, index.name):
            found.append(_label(spectrum, terms, files))
            positions.append(position)
            levels.append(level)
    check_is_plate(index, found, levels)
    return unique_labels(found), positions or [0]


def _has_mobility(spectrum: Element) -> bool:
    names = (term.get("name", "") for term in spectrum.iterfind("{*}binaryDataArrayList/*/{*}cvParam"))
    return any("mobility" in name for name in names)


def labels(source: InputFile) -> list[str]:
    # Planning asks this of every file of a study, so the usual answer is read off the top.
    return [""] if b'<spectrumList count="1"' in source.head() else _mass_spectra(_index(source))[0]


def read(source: InputFile, label: str) -> Points:
    index = _index(source)
    known, positions = _mass_spectra(index)
    spectrum = index.element(positions[pick(known, label, source.name)])
    terms = mzml.spectrum_terms(spectrum, _groups(index))
    if (mzml.ms_level(terms, source.name) or 1) > 1:
        raise tandem_error(source.name)
    mz, intensity = mzml.arrays(spectrum, _groups(index), source.name)
    if _has_mobility(spectrum) and len(mz):
        # A timsTOF lists each m/z once for every ion-mobility step, and the spectrum is their sum.
        mz, places = np.unique(mz, return_inverse=True)
        intensity = np.bincount(places, intensity)
    return Points(mz, intensity, mzml.is_centroided(terms))
