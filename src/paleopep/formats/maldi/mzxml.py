"""MALDI spectra in mzXML: one, or a whole plate."""

import re
from functools import lru_cache

from paleopep.errors import UserError
from paleopep.formats.common.binary_arrays import mzxml_arrays
from paleopep.formats.common.text import decode_head
from paleopep.formats.common.xml import root_name
from paleopep.formats.maldi.scan_index import ScanIndex, check_is_plate, index_scans
from paleopep.formats.maldi.source import Points, Source, pick, tandem_error, unique_labels
from paleopep.formats.maldi.spots import bruker_name_in, parse_spot, place_in_name

_FLAGS = {"1": True, "true": True, "0": False, "false": False}


def recognises(head: bytes) -> bool:
    return root_name(decode_head(head)) in ("mzXML", "msRun")


@lru_cache(maxsize=16)
def _labels(index: ScanIndex) -> list[str]:
    """The spot from a scan's <maldi> or from the parent file that it names, otherwise its number."""
    if len(index) == 1:
        return [""]
    parents = index.parse_header().iter("{*}parentFile")
    files = {file.get("fileSha1"): bruker_name_in(file.get("fileName", "")) for file in parents}
    found, levels = list[str](), []
    for scan in index.openings(b"<peaks"):
        spots = [files.get(origin.get("parentFileID")) for origin in scan.iter("{*}scanOrigin")]
        spots += [parse_spot(maldi.get("spotID", "")) for maldi in scan.iter("{*}maldi")]
        found.append(next(filter(None, spots), f"scan={scan.get('num', len(found) + 1)}"))
        levels.append(scan.get("msLevel", "1"))
    check_is_plate(index, levels, any(place_in_name(label)[1] for label in found))
    return unique_labels(found)


def labels(source: Source) -> list[str]:
    # Planning asks this of every file of a study, so the usual answer is read off the top.
    return [""] if b'scanCount="1"' in source.head() else _labels(index_scans(source, "scan"))


def read(source: Source, label: str) -> Points:
    index = index_scans(source, "scan")
    # A scan may enclose its fragment scans, so it is closed here after its own peaks.
    scan = index.element(pick(_labels(index), label, source.name), b"</peaks>", b"</scan>")
    if scan.get("msLevel", "1") not in ("0", "1"):
        raise tandem_error(source.name)
    mz, intensity = mzxml_arrays(scan, source.name)
    declared = scan.get("peaksCount", "")
    if declared.isdecimal() and len(mz) < int(declared):
        raise UserError(f"{source.name} is damaged: it holds {len(mz):,} of its {int(declared):,} points.")
    for_file = re.search(rb'<dataProcessing[^>]*centroided="(\w+)"', index.header)
    flag = scan.get("centroided") or (for_file[1].decode() if for_file else "")
    return Points(mz, intensity, _FLAGS.get(flag))
