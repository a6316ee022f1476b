"""Checking the sequences that the collagen database is built from."""

from pathlib import Path

from paleopep.planning.config import Config, as_list
from paleopep.planning.context import Context


def plan(config: Config, planned: Config, context: Context) -> Config | None:
    settings = config.get("collagen")
    if settings is None:
        return None
    from paleopep.formats.collagen.alignments import check_collagen

    listed = settings.get("fasta", [])
    paths = sorted(set(as_list(listed)))
    check_collagen([Path(path) for path in paths])
    return {"fasta": [context.files.track(path) for path in paths]}
