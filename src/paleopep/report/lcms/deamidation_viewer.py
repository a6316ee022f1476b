"""What the viewer of chromatograms and envelopes is given. It is drawn by assets/widgets/deamidation.js."""

import base64
import json
import zlib
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from paleopep.formats.common.storage import spreadsheet_text, write_text
from paleopep.formats.deamidation.overrides import COLUMNS, FILE_NAME, FORMAT_VERSION
from paleopep.lcms.deamidation.estimates import ENVELOPE, Estimate, Row
from paleopep.lcms.deamidation.overrides import Override
from paleopep.lcms.deamidation.study import Sample
from paleopep.report.blocks import Block, text, to_json, widget

# The browser unpacks only the chunk of the peptide that is opened.
_CHUNK_PEPTIDES = 50
# Samples beyond this go to files beside the page, each loaded when it is chosen.
EMBEDDED_BYTES = 20_000_000
_STEPS = 20_000
_MOST_CLAIMS = 30
_CLAIM_FIELDS = ("scan", "rt_seconds", "peptidoform", "verdict", "reason")


def _packed(value: str) -> str:
    return base64.b64encode(zlib.compress(value.encode(), 1)).decode()


def _curve(values: np.ndarray, steps: int) -> list[Any]:
    """The size of a step, then the values as whole steps, which compress far better than decimals."""
    step = float(np.abs(values).max()) / steps or 1.0
    return [step, *np.rint(values / step).astype(int).tolist()]


def _ion(ion: Row, claims: Sequence[Row], fraction: str) -> Row:
    ion = ion.get("automatic", ion)
    peaks = [
        {
            "form": peak["form"],
            "seconds": round(peak["apex_seconds"], 1),
            **{name: _curve(peak[name], 300) for name in ("observed", "fitted", "interference")},
        }
        for peak in ion["peaks"]
    ]
    own = [claim for claim in claims if all(claim[key] == ion[key] for key in ("run", "charge"))]
    own = [claim for claim in own if claim["intact"] == ion["peptidoform"]]
    own.sort(key=lambda claim: claim["verdict"])
    return {
        **{name: ion[name] for name in ("run", "peptidoform", "charge", "problem", "match_forms")},
        "fraction": fraction,
        "amounts": ion["amounts"].tolist(),
        **{name: ion[name].round(4).tolist() for name in ("bounds", "mz", "match_seconds")},
        "start": ion["edges"][0],
        "milliseconds": np.diff(np.rint((ion["edges"] - ion["edges"][0]) * 1000)).astype(int).tolist(),
        "traces": [_curve(trace, _STEPS) for trace in ion["traces"].reshape(len(ion["amounts"]), -1)],
        "total": _curve(ion["total"], 300),
        "peaks": peaks,
        "claims": [[claim[name] for name in _CLAIM_FIELDS] for claim in own[:_MOST_CLAIMS]],
    }


class Viewer:
    """Takes one sample at a time, so that a study's chromatograms are never all in memory."""

    def __init__(self, folder: Path, overrides: Sequence[Override]) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._overrides, self._room = folder, overrides, EMBEDDED_BYTES
        self._samples: list[Row] = []
        self._runs = {override.run for override in overrides}

    def add(self, sample: Sample, estimates: Sequence[Estimate], site_rows: Sequence[Row]) -> None:
        measured = {estimate.peptide: estimate for estimate in estimates if estimate.evidence.ions}
        rows = defaultdict(list)
        for row in site_rows:
            if row["peptide"] in measured:
                rows[row["protein"], row["peptide"]].append(row)
        if not rows:
            return
        index, details = [], []
        for (protein, peptide), own in rows.items():
            estimate = measured[peptide]
            ions, claims = estimate.evidence.ions, estimate.evidence.claims
            is_judged = bool(claims) or any(row["verdict"] != "unresolved" for row in own)
            verdicts = sorted({row["verdict"] for row in own}) if is_judged else ["not claimed"]
            share = estimate.shares[1:].sum() if estimate.basis == ENVELOPE else None
            index.append([protein, peptide, verdicts, share])
            details.append([_ion(ion, claims, sample.fractions[ion["run"]]) for ion in ions])
        chunks = [
            _packed(
                json.dumps(details[first : first + _CHUNK_PEPTIDES], separators=(",", ":"), allow_nan=False)
            )
            for first in range(0, len(details), _CHUNK_PEPTIDES)
        ]
        content = {"index": _packed(to_json(index)), "chunks": chunks}
        self._runs |= set(sample.fractions)
        if (size := sum(map(len, chunks))) <= self._room:
            self._room -= size
            self._samples.append({"name": sample.name, "content": content})
        else:
            number = len(self._samples)
            script = self._folder / f"{number}.js"
            write_text(script, f"paleopep.addChromatograms({number},{json.dumps(content)});")
            self._samples.append({"name": sample.name, "script": script.as_posix()})

    def blocks(self) -> list[Block]:
        if not self._samples:
            return []
        data = {
            "samples": self._samples,
            "chunkSize": _CHUNK_PEPTIDES,
            "overrides": [vars(override) for override in self._overrides],
            "table": {"name": FILE_NAME, "columns": COLUMNS, "version": FORMAT_VERSION},
            "runCells": [[run, spreadsheet_text(run)] for run in sorted(self._runs)],
        }
        advice = (
            "Check any peptide against its raw signal. Drag the bounds of a peak, or accept or reject the "
            f"deamidation. Then save the overrides, put {FILE_NAME} in the results folder (or name it in "
            "lcms.deamidation.overrides) and run the workflow again: the tables change only then."
        )
        return [text(advice), widget("deamidation", data)]
