"""Checking the sequences that the collagen database is built from."""

from pathlib import Path

from paleopep.planning.config import Config, as_list
from paleopep.planning.files import FileIndex


def plan(config: Config, files: FileIndex, planned: Config, out: Path) -> Config | None:
    settings = config.get("collagen")
    if settings is None:
        return None
    from paleopep.formats.collagen.alignments import check_collagen

    listed = settings.get("fasta", [])
    paths = sorted(set(as_list(listed)))
    check_collagen([Path(path) for path in paths])
    return {**settings, "fasta": [files.track(path) for path in paths]}
