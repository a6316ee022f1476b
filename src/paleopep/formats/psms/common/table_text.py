"""Chosen columns of a large table as text: quickly as engines write them, and also as people save them."""

import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import IO

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from paleopep.errors import UserError
from paleopep.formats.common.limits import check_count
from paleopep.formats.common.text import decode, open_binary, open_text, text_encoding
from paleopep.formats.psms.common.results_file import ResultsFile, split_line

MAX_HITS = 50_000_000
PARQUET_MARK = "PAR1"
_BATCH_ROWS = 50_000
_MAX_LINE_BYTES = 2**24
# About what one of Sage's rows takes as text.
_PARQUET_ROW_BYTES = 400
# The lines of mzTab's comments and other sections start with three letters.
_OTHER_MARK = re.compile("[A-Z]{3}")


def parquet_columns(path: Path) -> tuple[str, ...]:
    import pyarrow.parquet as pq

    with open_binary(path) as stream:
        try:
            return tuple(pq.read_schema(stream).names)
        except (pa.ArrowException, OSError):
            raise UserError(f"{path} is a truncated or damaged parquet file; copy it again.") from None


def _row_groups(source: ResultsFile, part_bytes: int) -> Iterator[ResultsFile]:
    import pyarrow.parquet as pq

    with open_binary(source.path) as stream:
        metadata = pq.read_metadata(stream)
    first, size, n_before, n_rows = 0, 0, 0, 0
    for last in range(metadata.num_row_groups):
        group = metadata.row_group(last)
        size, n_rows = size + group.num_rows * _PARQUET_ROW_BYTES, n_rows + group.num_rows
        if size >= part_bytes or last + 1 == metadata.num_row_groups:
            yield replace(source, part=range(first, last + 1), rows_before=n_before)
            first, size, n_before = last + 1, 0, n_rows
    if not first:
        yield source


def split_table(source: ResultsFile, part_bytes: int) -> Iterator[ResultsFile]:
    """The table in parts of about this size. One that is smaller, or in UTF-16, comes whole."""
    if not source.delimiter:
        yield from _row_groups(source, part_bytes)
        return
    with open_binary(source.path) as stream:
        head = b"".join(stream.readline(_MAX_LINE_BYTES) for _ in range(source.header_line))
        is_plain = text_encoding(head) == "utf-8-sig" and b"\r" not in head.replace(b"\r\n", b"")
        n_before = 0
        while is_plain and (part := stream.read(part_bytes) + stream.readline(_MAX_LINE_BYTES)):
            if not n_before and len(part) < part_bytes:
                break
            yield replace(source, part=part, rows_before=n_before)
            n_before += max(part.count(b"\n"), 1)
    if not n_before:
        yield source


def _read_parquet(source: ResultsFile, places: Mapping[str, int]) -> pa.Table:
    import pyarrow.parquet as pq

    with open_binary(source.path) as stream:
        try:
            file = pq.ParquetFile(stream)
            check_count(file.metadata.num_rows, MAX_HITS, "hits", source.path)
            groups = source.part if isinstance(source.part, range) else range(file.num_row_groups)
            columns = sorted({source.names[place] for place in places.values()})
            table = file.read_row_groups(groups, columns, use_threads=False)
        except (pa.ArrowException, OSError):
            raise UserError(f"{source.path} is a damaged parquet file; copy it again.") from None
    return pa.table(
        {name: table[source.names[place]].cast(pa.string()).fill_null("") for name, place in places.items()}
    )


def _open(source: ResultsFile) -> IO[bytes]:
    return io.BytesIO(source.part) if isinstance(source.part, bytes) else open_binary(source.path)


def _read_regular(source: ResultsFile, places: Mapping[str, int]) -> tuple[pa.Table, bool] | None:
    """The columns, and whether the last line is ended; None unless it is UTF-8 with rows of one length."""
    # Comet ends every row, but not its header, with a tab.
    width = max(len(source.names), len(split_line(source.below, source.delimiter)))
    used = [str(place) for place in sorted(set(places.values()))]
    with _open(source) as stream:
        if text_encoding(stream.read(200)) != "utf-8-sig" or source.below.startswith("#"):
            return None
        stream.seek(0)
        try:
            table = arrow_csv.open_csv(
                stream,
                arrow_csv.ReadOptions(
                    use_threads=False,
                    skip_rows=0 if source.part else source.header_line,
                    column_names=[*map(str, range(width))],
                ),
                arrow_csv.ParseOptions(delimiter=source.delimiter),
                arrow_csv.ConvertOptions(include_columns=used, column_types=dict.fromkeys(used, pa.string())),
            ).read_all()
        except pa.ArrowInvalid:
            return None
        stream.seek(-1, io.SEEK_CUR)
        is_ended = stream.read(1) in b"\r\n"
    return pa.table({column: table[str(place)] for column, place in places.items()}), is_ended


def _read_irregular(
    source: ResultsFile, places: Mapping[str, int], n_needed: int, ragged: bool, row_mark: str
) -> tuple[pa.Table, bool]:
    """Rows may lack their last, empty cells. One with too few or too many is counted as unreadable."""
    width, last_line = len(source.names), "\n"
    first_line = source.header_line + source.rows_before + 1 if source.part else 1
    while not source.names[width - 1]:
        width -= 1

    def rows() -> Iterator[list[str]]:
        nonlocal last_line
        min_filled = width
        for number, line in enumerate(stream, first_line):
            if number <= source.header_line or line.lstrip()[:1] in "#\x1a":
                continue
            last_line = line
            cells = split_line(line, source.delimiter) if '"' in line else line.split(source.delimiter)
            n_cells = len(cells)
            if "\0" in line:
                raise UserError(f"{source.path}, line {number} is damaged: it holds zero bytes.")
            if row_mark and (mark := cells[0].strip().upper()) != row_mark:
                if not _OTHER_MARK.fullmatch(mark):
                    source.unreadable.add(f"line {number}", f"it does not start with {row_mark}")
                continue
            if n_cells < min_filled and not line.endswith("\n"):
                raise UserError(f"{source.path} is truncated: its last line, {number}, ends early.")
            is_short = n_cells < n_needed and not line.startswith("DefaultDirection")
            if is_short or (not ragged and "".join(cells[len(source.names) :]).strip()):
                source.unreadable.add(
                    f"line {number}", f"it has {n_cells} cells where the header has {width}"
                )
                continue
            cells += [""] * (width - n_cells)
            if ragged:
                cells[width - 1] = "\t".join(cells[width - 1 :])
            while min_filled > n_needed and not "".join(cells[min_filled - 1 :]).strip() and cells[0].strip():
                min_filled -= 1
            yield cells

    tables = [pa.table({column: pa.array([], pa.string()) for column in places})]
    with (
        io.StringIO(decode(source.part, source.path))
        if isinstance(source.part, bytes)
        else open_text(source.path) as stream
    ):
        remaining = rows()
        while batch := [[row[place] for place in places.values()] for row in islice(remaining, _BATCH_ROWS)]:
            tables.append(pa.table(dict(zip(places, zip(*batch, strict=True), strict=True))))
            check_count(sum(map(len, tables)), MAX_HITS, "hits", source.path)
    return pa.concat_tables(tables), last_line.endswith("\n")


def read_columns(
    source: ResultsFile, places: Mapping[str, int], n_needed: int, ragged: bool, row_mark: str
) -> tuple[pa.Table, bool]:
    """The columns at these `places` (from 0), and whether the file's last line is ended.

    A row must have `n_needed` cells. With `ragged`, the last column takes all the cells that are left over.
    With a `row_mark`, only the lines whose first cell it is are rows.
    """
    if not source.delimiter:
        return _read_parquet(source, places), True
    regular = None if ragged else _read_regular(source, {**places, "first cell": 0} if row_mark else places)
    if regular and row_mark and not pc.all(pc.equal(regular[0]["first cell"], row_mark)).as_py():
        regular = None
    table, is_ended = regular or _read_irregular(source, places, n_needed, ragged, row_mark)
    check_count(source.rows_before + len(table), MAX_HITS, "hits", source.path)
    return table, is_ended
