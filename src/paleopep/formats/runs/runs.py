"""Reading an LC-MS/MS run in any format, which is told by its content."""

import logging
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common import mzml, mzxml
from paleopep.formats.common.text import decode_head, open_binary
from paleopep.formats.common.xml import root_name
from paleopep.formats.runs.checks import RunCheck, Unreadable, Warn
from paleopep.formats.runs.mgf import read_mgf
from paleopep.formats.runs.mzml import read_mzml
from paleopep.formats.runs.mzxml import read_mzxml
from paleopep.formats.runs.thermo import THERMO_MAGIC, read_raw
from paleopep.formats.runs.vendors import conversion_advice
from paleopep.lcms.scans import Scan

log = logging.getLogger(__name__)

THERMO_RAW = "Thermo raw"
_READERS: dict[str, Callable[[Path, Warn], Iterator[Scan | Unreadable]]] = {
    "mzML": read_mzml,
    "mzXML": lambda path, _: read_mzxml(path),
    "MGF": lambda path, _: read_mgf(path),
    THERMO_RAW: lambda path, _: read_raw(path),
}
_XML_ROOTS = dict.fromkeys(mzml.ROOTS, "mzML") | dict.fromkeys(mzxml.ROOTS, "mzXML")
_BEGIN_IONS = re.compile(r"(?:^|[\r\n])\s*BEGIN IONS", re.IGNORECASE)


def run_format(path: Path) -> str | None:
    """'mzML', 'mzXML', 'MGF' or 'Thermo raw'; None for any other file."""
    with open_binary(path) as stream:
        start = stream.read(2**16)
    if start.startswith(THERMO_MAGIC):
        return THERMO_RAW
    head = decode_head(start)
    return _XML_ROOTS.get(root_name(head)) or ("MGF" if _BEGIN_IONS.search(head) else None)


def read_run(path: Path, warn: Warn = log.warning) -> Iterator[Scan]:
    """Read the scans of an LC-MS/MS run, one at a time.

    Args:
        path: An mzML, mzXML or MGF file, which may be gzipped, or a Thermo raw file.
        warn: Is given a sentence on each fault that the run survives, such as a scan that was left out.

    Yields:
        The mass spectra in the file's order, with sorted `mz` and times in seconds. No two have the
        same `scan` number.

    Raises:
        UserError: The file is damaged, holds no spectra or is of another format. This may come after
            some scans, which are then not to be used.
    """
    name = None if path.is_dir() else run_format(path)
    if name is None:
        if path.is_file() and not path.stat().st_size:
            raise UserError(f"{path} is empty.")
        raise UserError(
            conversion_advice(path) or f"{path} is not a run in mzML, mzXML, MGF or Thermo raw format."
        )
    check = RunCheck(path)
    yield from filter(None, map(check.admit, _READERS[name](path, warn)))
    check.conclude(warn)
