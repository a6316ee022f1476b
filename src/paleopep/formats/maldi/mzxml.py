"""MALDI spectra in mzXML: one, or a whole plate."""

from functools import lru_cache

from paleopep.formats.common import mzxml
from paleopep.formats.common.text import decode_head
from paleopep.formats.common.xml import Element, root_name
from paleopep.formats.maldi.scan_index import ScanIndex, check_is_plate, index_scans
from paleopep.formats.maldi.source import InputFile, Points, pick, tandem_error, unique_labels
from paleopep.formats.maldi.spots import bruker_name_in, parse_spot

_MAX_UNTIMED_SCANS = 20


def recognises(head: bytes) -> bool:
    return root_name(decode_head(head)) in mzxml.ROOTS


@lru_cache(maxsize=16)
def _labels(index: ScanIndex) -> list[str]:
    """The spot from a scan's <maldi> or from the parent file that it names, otherwise its number."""
    if len(index) == 1:
        return [""]
    parents = index.parse_header().iter("{*}parentFile")
    files = {file.get("fileSha1"): bruker_name_in(file.get("fileName", "")) for file in parents}
    found, levels = list[str](), []
    for scan in index.descriptions("peaks"):
        spots = [files.get(origin.get("parentFileID")) for origin in scan.iter("{*}scanOrigin")]
        spots += [parse_spot(maldi.get("spotID", "")) for maldi in scan.iter("{*}maldi")]
        found.append(next(filter(None, spots), f"scan={scan.get('num', len(found) + 1)}"))
        # A TOF/TOF's few fragment scans may have no time, which those of a chromatographic run always have.
        if scan.get("retentionTime") or len(index) > _MAX_UNTIMED_SCANS:
            levels.append(mzxml.ms_level(scan, index.name))
    check_is_plate(index, found, levels)
    return unique_labels(found)


@lru_cache(maxsize=16)
def _processing(index: ScanIndex) -> list[Element]:
    return list(index.parse_header().iter("{*}dataProcessing"))


def labels(source: InputFile) -> list[str]:
    # Planning asks this of every file of a study, so the usual answer is read off the top.
    return [""] if b'scanCount="1"' in source.head() else _labels(index_scans(source, "scan"))


def read(source: InputFile, label: str) -> Points:
    index = index_scans(source, "scan")
    scan = index.element(pick(_labels(index), label, source.name))
    if mzxml.ms_level(scan, source.name) > 1:
        raise tandem_error(source.name)
    return Points(*mzxml.arrays(scan, source.name), mzxml.is_centroided(scan, _processing(index)))
