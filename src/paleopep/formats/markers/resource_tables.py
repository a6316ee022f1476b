"""The layout of the tables in `resources/`: comments with the source, a header, and tab-separated rows."""

import gzip
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

from paleopep.collagen.markers import Site
from paleopep.formats.common.storage import atomic


def resource_rows(path: Path) -> list[list[str]]:
    """The cells of a shipped table, less its comments and header."""
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    return [line.split("\t") for line in data.decode().splitlines() if not line.startswith("#")][1:]


def write_resource(
    path: Path, comments: Sequence[str], header: str, rows: Iterable[Iterable[object]]
) -> None:
    """`header` has the column names, with spaces between. A name that ends in .gz is compressed."""
    lines = [*(f"# {comment}" for comment in comments), header.replace(" ", "\t")]
    data = "\n".join([*lines, *("\t".join(map(str, row)) for row in rows), ""]).encode()
    with atomic(path) as scratch:
        scratch.write_bytes(gzip.compress(data, mtime=0) if path.suffix == ".gz" else data)


@cache
def stored_site(name: str) -> Site:
    """The site for a name as we write it, such as `COL1A2_978-990`."""
    chain, _, span = name.partition("_")
    start, _, end = span.partition("-")
    return Site(chain, int(start), int(end))
