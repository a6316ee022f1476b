"""The MS/MS spectra that the report's peptides open. They are shown by assets/widgets/spectrum.js.

A table block opens them if it has the key `spectra`: {"peptide": its column, "sample": its column or name}.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from paleopep.formats.common.storage import write_text
from paleopep.report.blocks import Block, Section
from paleopep.report.lcms.deamidation_viewer import packed_json

# The browser unpacks only the chunk of the peptide that is opened.
_CHUNK_SPECTRA = 25
# Samples beyond this go to files beside the page, each loaded when one of its peptides is opened.
EMBEDDED_BYTES = 5_000_000


def _tables(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        if "spectra" in block:
            yield block
        for _, shown in block.get("options", ()):
            yield from _tables(shown)


def listed_peptides(sections: Iterable[Section]) -> dict[str, set[str]]:
    """By sample, the peptides in the tables that open spectra."""
    peptides = defaultdict(set)
    for table in _tables(block for section in sections for block in section.blocks):
        sample, column = table["spectra"]["sample"], table["spectra"]["peptide"]
        for row in table["rows"]:
            if row[column]:
                peptides[sample if isinstance(sample, str) else row[sample]].add(row[column])
    return dict(peptides)


class SpectrumPack:
    """Takes one sample at a time, so that a study's drawings are never all in memory."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._room = folder, EMBEDDED_BYTES
        self._samples: list[dict[str, Any]] = []

    def add(self, sample: str, drawings: Mapping[str, str]) -> None:
        """`drawings` holds the SVG of each peptide."""
        svgs = list(drawings.values())
        chunks = [
            packed_json(svgs[first : first + _CHUNK_SPECTRA]) for first in range(0, len(svgs), _CHUNK_SPECTRA)
        ]
        entry: dict[str, Any] = {"name": sample, "peptides": list(drawings)}
        if (size := sum(map(len, chunks))) <= self._room:
            self._room -= size
            entry["chunks"] = chunks
        else:
            number = len(self._samples)
            script = self._folder / f"{number}.js"
            write_text(script, f"paleopep.addSpectrumChunks({number},{json.dumps(chunks)});")
            entry["script"] = script.as_posix()
        self._samples.append(entry)

    def script(self) -> str:
        """For inside the page. With no "<" in it, no name can end it."""
        data = json.dumps({"samples": self._samples, "chunkSize": _CHUNK_SPECTRA}, separators=(",", ":"))
        return "paleopep.addSpectra(" + data.replace("<", "\\u003c") + ");\n"
