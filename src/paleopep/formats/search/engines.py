"""Running an engine by its name. Each is imported only when it is used, as Sage may not be installed."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from paleopep.lcms.scans import Scan
from paleopep.lcms.search.candidates import Candidate
from paleopep.lcms.search.search_settings import SearchSettings


@dataclass(frozen=True)
class NamedEngine:
    """Sage or Comet, as a `candidates.Engine`. Temporary files go under `scratch`."""

    name: str
    scratch: Path

    def __call__(
        self, sequences: Sequence[str], scans: Sequence[Scan], settings: SearchSettings, threads: int
    ) -> list[Candidate]:
        return self._search(sequences, scans, settings, threads)[0]

    def version(self, settings: SearchSettings) -> str:
        return self._search([], [], settings, 1)[1]

    def _search(
        self, sequences: Sequence[str], scans: Sequence[Scan], settings: SearchSettings, threads: int
    ) -> tuple[list[Candidate], str]:
        if self.name == "Sage":
            from paleopep.lcms.search.sage import search_with_sage, version

            return search_with_sage(sequences, scans, settings, threads), version()
        from paleopep.formats.search.comet import search_with_comet

        with tempfile.TemporaryDirectory(dir=self.scratch) as folder:
            return search_with_comet(sequences, scans, settings, threads, Path(folder))
