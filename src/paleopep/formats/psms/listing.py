"""Every hit of one file with the columns of the PSM table, for a look at what was read."""

from pathlib import Path

import pyarrow as pa

from paleopep.formats.psms.reading import read_hits
from paleopep.lcms.psms.collation import Thresholds, list_psms
from paleopep.lcms.psms.run_names import run_name


def list_hits(path: Path) -> pa.Table:
    """In the file's order. Only the best hit of each spectrum has a q-value."""
    return list_psms(run_name(path.name), read_hits(path), Thresholds())
