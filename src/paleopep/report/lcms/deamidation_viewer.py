"""What the viewer of chromatograms and envelopes is given. It is drawn by assets/widgets/deamidation.js."""

import base64
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from paleopep.formats.common.storage import spreadsheet_text, write_text
from paleopep.formats.deamidation.overrides import (
    COLUMNS,
    FILE_NAME,
    FORMAT_VERSION,
    MAX_INTERFERER_CHARGE,
    MAX_INTERFERER_MZ,
)
from paleopep.lcms.deamidation.estimates import Fields
from paleopep.lcms.deamidation.overrides import Override
from paleopep.lcms.deamidation.study import LcmsSample
from paleopep.lcms.deamidation.viewed import IdentifiedIon, ViewedPeptide
from paleopep.report.blocks import Block, deflate, text, widget

# The browser unpacks only the chunk of the peptide that is opened.
_CHUNK_PEPTIDES = 50
# Samples beyond this go to files beside the page, each loaded when it is chosen.
EMBEDDED_BYTES = 20_000_000
# Curves are rounded to this many steps of their height: finely where areas are taken from them.
_STEPS, _COARSE_STEPS = 20_000, 300
_MAX_PSMS = 30
_PSM_FIELDS = ("scan", "rt_seconds", "peptidoform", "verdict", "reason")


def packed_json(value: Any) -> str:
    """For `paleopep.inflate` in the browser."""
    return base64.b64encode(deflate(value)).decode()


def _curve(values: np.ndarray, steps: int) -> list[Any]:
    """The size of a step, then the values as whole steps, which compress far better than decimals."""
    step = float(np.abs(values).max()) / steps or 1.0
    return [step, *np.rint(values / step).astype(int).tolist()]


def _ion(ion: Fields, deamidated_psms: Sequence[Fields], fraction: str) -> Fields:
    peaks = [
        {
            "form": peak["form"],
            "seconds": round(peak["apex_seconds"], 1),
            **{name: _curve(peak[name], _COARSE_STEPS) for name in ("observed", "fitted", "interference")},
        }
        for peak in ion["peaks"]
    ]
    key = ion["run"], ion["peptidoform"], ion["charge"]
    own = [psm for psm in deamidated_psms if (psm["run"], psm["intact"], psm["charge"]) == key]
    own.sort(key=lambda psm: psm["verdict"])
    n_channels = len(ion["channel_mz"])
    return {
        **{
            name: ion[name] for name in ("run", "peptidoform", "charge", "problem", "match_forms", "sigma_mz")
        },
        "fraction": fraction,
        "amounts": ion["amounts"].tolist(),
        **{name: ion[name].round(4).tolist() for name in ("bounds", "mz", "match_seconds")},
        **{name: ion[name].round(6).tolist() for name in ("channel_mz", "channel_ranges")},
        "templates": ion["templates"].reshape(-1, n_channels).round(6).tolist(),
        "start": ion["edges"][0],
        "milliseconds": np.diff(np.rint((ion["edges"] - ion["edges"][0]) * 1000)).astype(int).tolist(),
        "traces": [_curve(trace, _STEPS) for trace in ion["traces"].reshape(len(ion["amounts"]), -1)],
        "heights": [_curve(channel, _STEPS) for channel in ion["heights"].reshape(n_channels, -1)],
        "total": _curve(ion["total"], _COARSE_STEPS),
        "peaks": peaks,
        "psms": [[psm[name] for name in _PSM_FIELDS] for psm in own[:_MAX_PSMS]],
    }


class Viewer:
    """Takes one sample at a time, so that a study's chromatograms are never all in memory."""

    def __init__(self, folder: Path, overrides: Sequence[Override]) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._overrides, self._room = folder, overrides, EMBEDDED_BYTES
        self._samples: list[Fields] = []
        self._runs = {override.run for override in overrides}

    def add(
        self,
        sample: LcmsSample,
        peptides: Sequence[ViewedPeptide],
        identified: Mapping[str, Sequence[IdentifiedIon]],
    ) -> None:
        index = [[own.protein, own.peptide, own.verdicts or ["not reported"], own.share] for own in peptides]
        chunks = [
            packed_json(
                [
                    [_ion(ion, own.deamidated_psms, sample.fractions[ion["run"]]) for ion in own.ions]
                    for own in peptides[first : first + _CHUNK_PEPTIDES]
                ]
            )
            for first in range(0, len(peptides), _CHUNK_PEPTIDES)
        ]
        others = [
            [
                run,
                [
                    [own.peptidoform, own.charge, round(own.mz, 4), [round(time, 1) for time in own.seconds]]
                    for own in ions
                ],
            ]
            for run, ions in identified.items()
        ]
        content = {"index": packed_json(index), "identified": packed_json(others), "chunks": chunks}
        self._runs |= set(sample.fractions)
        if (size := len(json.dumps(content))) <= self._room:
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
            "interferers": {"maxMz": MAX_INTERFERER_MZ, "maxCharge": MAX_INTERFERER_CHARGE},
            "runCells": [[run, spreadsheet_text(run)] for run in sorted(self._runs)],
        }
        advice = (
            "Check any peptide against its raw signal. Drag the bounds of a peak, add a form or an "
            "interfering peptide, or accept or reject the deamidation. Then save the overrides, put "
            f"{FILE_NAME} in the results folder (or name it in lcms.deamidation.overrides) and run the "
            "workflow again: the tables change only then."
        )
        return [text(advice), widget("deamidation", data)]
