"""Two fast parsers, pyarrow's and our kernel, for a text spectrum whose rows are all alike."""

import itertools

import numpy as np

from paleopep.formats.common.limits import MB
from paleopep.formats.maldi.text_layout import TextLayout

Columns = tuple[np.ndarray, np.ndarray]

# Below this, parsing in Python takes less time than importing pyarrow.
_ARROW_FROM_BYTES = 2**16
# The kernel is three times as quick as pyarrow, but takes a second to load, so a few files do without it.
_FILES_BEFORE_KERNEL = 20
_files_parsed = itertools.count()


def _parse_with_arrow(data: bytes, layout: TextLayout) -> Columns | None:
    import pyarrow as pa
    import pyarrow.csv

    names = [str(i) for i in range(layout.n_cells)]
    wanted = [names[column] for column in layout.columns]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(use_threads=False, skip_rows=layout.first_line, column_names=names),
            pyarrow.csv.ParseOptions(delimiter=layout.delimiter),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(wanted, pa.float64()),
                include_columns=wanted,
                null_values=[],
                decimal_point=layout.decimal_mark,
            ),
        )
    except pa.ArrowException:
        return None
    # From the buffers, as pyarrow's own conversion imports pandas.
    mz, intensity = (
        np.concatenate([np.frombuffer(part.buffers()[1], float, len(part)) for part in column.chunks])
        for column in table.columns
    )
    return mz, intensity


def _parse_with_kernel(data: bytes, layout: TextLayout) -> Columns | None:
    if layout.n_cells != 2 or layout.decimal_mark != "." or not data.endswith(b"\n"):
        return None
    from paleopep.formats.maldi.text_kernel import parse_pairs

    start = 0
    for _ in range(layout.first_line):
        start = data.find(b"\n", start) + 1
    if data.count(b"\r", 0, start) != data.count(b"\r\n", 0, start):
        return None
    out = np.empty((2, len(data) // 8))
    n_rows = parse_pairs(np.frombuffer(data, np.uint8, offset=start), ord(layout.delimiter), out)
    return (out[layout.columns[0], :n_rows], out[layout.columns[1], :n_rows]) if n_rows > 0 else None


def parse_quickly(data: bytes, layout: TextLayout) -> Columns | None:
    """m/z and intensity; None for a small file, and for one that needs a tolerant reader."""
    if len(data) < _ARROW_FROM_BYTES:
        return None
    parsed = _parse_with_kernel(data, layout) if next(_files_parsed) >= _FILES_BEFORE_KERNEL else None
    parsed = parsed or _parse_with_arrow(data, layout)
    if parsed is None and layout.delimiter == " " and len(data) < 32 * MB:
        # Columns that are lined up with spaces.
        return _parse_with_arrow(b"\n".join(b" ".join(line.split()) for line in data.splitlines()), layout)
    return parsed
