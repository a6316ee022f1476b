"""Reading an LC-MS/MS run in any format, which is told by its content."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common import mzml, mzxml
from paleopep.formats.common.text import decode_head, open_binary
from paleopep.formats.common.xml import root_name
from paleopep.formats.runs.mgf import read_mgf
from paleopep.formats.runs.mzml import read_mzml
from paleopep.formats.runs.mzxml import read_mzxml
from paleopep.formats.runs.thermo import THERMO_MAGIC, read_raw
from paleopep.formats.runs.vendors import conversion_advice
from paleopep.lcms.scans import Scan

THERMO_RAW = "Thermo raw"
_READERS: dict[str, Callable[[Path], Iterator[Scan]]] = {
    "mzML": read_mzml,
    "mzXML": read_mzxml,
    "MGF": read_mgf,
    THERMO_RAW: read_raw,
}
_XML_ROOTS = dict.fromkeys(mzml.ROOTS, "mzML") | dict.fromkeys(mzxml.ROOTS, "mzXML")
_BEGIN_IONS = re.compile(r"(?:^|[\r\n])\s*BEGIN IONS", re.IGNORECASE)
# A scan number that the file has used already is replaced by this plus the scan's position.
_REPEATED_NUMBERS_FROM = 10**9
_MAX_LEVEL = _MAX_CHARGE = 127
_MAX_MZ, _MAX_INTENSITY = 1e6, 1e30


def run_format(path: Path) -> str | None:
    """'mzML', 'mzXML', 'MGF' or 'Thermo raw'; None for any other file."""
    with open_binary(path) as stream:
        start = stream.read(2**16)
    if start.startswith(THERMO_MAGIC):
        return THERMO_RAW
    head = decode_head(start)
    return _XML_ROOTS.get(root_name(head)) or ("MGF" if _BEGIN_IONS.search(head) else None)


def _in_order(scan: Scan) -> Scan:
    """With m/z sorted, and without points that are not finite."""
    mz, intensity = scan.mz, scan.intensity
    if not len(mz) or (
        mz[0] > 0
        and mz[-1] < _MAX_MZ
        and (mz[1:] >= mz[:-1]).all()
        and np.abs(intensity).max() < _MAX_INTENSITY
    ):
        return scan
    usable = np.flatnonzero((mz > 0) & (mz < _MAX_MZ) & (np.abs(intensity) < _MAX_INTENSITY))
    usable = usable[np.argsort(mz[usable], kind="stable")]
    return replace(scan, mz=mz[usable], intensity=intensity[usable])


def read_run(path: Path) -> Iterator[Scan]:
    """Read the scans of an LC-MS/MS run, one at a time.

    Args:
        path: An mzML, mzXML or MGF file, which may be gzipped, or a Thermo raw file.

    Yields:
        The mass spectra in the file's order, with sorted `mz` and times in seconds. No two have the
        same `scan` number.

    Raises:
        UserError: The file is damaged, holds no spectra or is of another format.
    """
    name = run_format(path)
    if name is None:
        if not path.stat().st_size:
            raise UserError(f"{path} is empty.")
        raise UserError(
            conversion_advice(path) or f"{path} is not a run in mzML, mzXML, MGF or Thermo raw format."
        )
    seen: set[int] = set()
    for scan in _READERS[name](path):
        if not (0 < scan.ms_level <= _MAX_LEVEL and abs(scan.precursor_charge) <= _MAX_CHARGE):
            raise UserError(
                f"{path} is damaged: spectrum {scan.index + 1} has an impossible MS level or charge."
            )
        is_taken = scan.scan in seen or not 0 <= scan.scan < _REPEATED_NUMBERS_FROM
        seen.add(scan.scan)
        yield _in_order(replace(scan, scan=_REPEATED_NUMBERS_FROM + scan.index + 1) if is_taken else scan)
    if not seen:
        raise UserError(f"{path} holds no spectra.")
