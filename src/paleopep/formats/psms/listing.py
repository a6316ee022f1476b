"""Every hit of one file with the columns of the PSM table, for a look at what was read."""

import logging
from pathlib import Path

import pyarrow as pa

from paleopep.formats.psms.reading import read_hits
from paleopep.lcms.psms.collation import Thresholds, list_psms
from paleopep.lcms.psms.run_names import run_name


def list_hits(path: Path) -> pa.Table:
    """Read a search or de novo result of any known format, gzipped or not.

    Args:
        path: The file. Its format is told from its content.

    Returns:
        An Arrow table with the columns of psms.parquet and a row for each hit of any rank, in the file's
        order. `score` is higher for better hits, `rt_seconds` is in seconds and masses are in daltons.
        Only the best hit of each spectrum has a `q_value`. Warnings, as on rows left out, are logged.

    Raises:
        UserError: The file is damaged or of no known format.
    """
    hits = read_hits(path)
    for note in hits.info.notes:
        logging.getLogger(__name__).warning("%s: %s", path, note)
    return list_psms(run_name(path.name), hits, Thresholds())
