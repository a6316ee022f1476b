"""Running an engine by its name. Each is imported only when it is used, as Sage may not be installed."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from paleopep.lcms.scans import Scan
from paleopep.lcms.search.candidates import Candidate
from paleopep.lcms.search.search_settings import SearchSettings


def search_with(
    engine: str,
    scratch: Path,
    sequences: Sequence[str],
    scans: Sequence[Scan],
    settings: SearchSettings,
    threads: int,
) -> tuple[list[Candidate], str]:
    """What "Sage" or "Comet" proposes for each scan, and its version. Temporary files go under `scratch`."""
    if engine == "Sage":
        from paleopep.lcms.search.sage import search_with_sage, version

        return search_with_sage(sequences, scans, settings, threads), version()
    from paleopep.formats.search.comet import search_with_comet

    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        return search_with_comet(sequences, scans, settings, threads, Path(folder))
