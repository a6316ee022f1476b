"""A TSV file that is written in parts, so that several can grow side by side."""

import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from paleopep.formats.common.storage import atomic, print_tsv


@contextmanager
def rows_writer(
    path: Path, columns: Sequence[str]
) -> Iterator[Callable[[Iterable[Mapping[str, Any]]], None]]:
    """A function that adds rows, as `write_rows` writes them. The file appears when the block succeeds."""
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        print_tsv(stream, columns, [])

        def add(rows: Iterable[Mapping[str, Any]]) -> None:
            part = io.StringIO(newline="")
            print_tsv(part, [], (list(map(row.get, columns)) for row in rows))
            # With no columns, the header is an empty line.
            stream.write(part.getvalue().removeprefix("\n"))

        yield add
