"""One sample's evidence for its species: the reasons, the markers, and their alignments."""

from collections.abc import Sequence

import numpy as np

from paleopep.chem.masses import CARBON_13_SHIFT
from paleopep.maldi.species.correlation import MAX_HIT_LAG_DA, THRESHOLDS, Scores, isotopes_of
from paleopep.maldi.species.evidence import MAX_WINDOWS, STEP_DA, WINDOW_DA, MarkerWindow, SpeciesEvidence
from paleopep.maldi.species.marker_verdicts import Verdict
from paleopep.report.blocks import Block, Trace, figure, grid, heading, packed, table
from paleopep.report.maldi.species_reasons import reasons

_DASHES = ("solid", "dash", "dot", "dashdot")
_MAX_TAXA = 8


def _state(verdict: Verdict) -> str:
    return "seen, deamidated" if verdict.is_deamidated else verdict.state


def _alignment(marker: MarkerWindow, names: Sequence[str]) -> Block:
    peptide, verdict = marker.peptide, marker.verdict
    title = f"{peptide.name} {peptide.mz:.1f} ({', '.join(marker.owners)})"
    if verdict:
        title = f"{verdict.name} {verdict.mz:.1f}: {_state(verdict)}"
    isotopes = isotopes_of(*peptide[1:])
    expected: Trace = {
        "type": "bar",
        "x0": peptide.mz,
        "dx": CARBON_13_SHIFT,
        "width": 0.3,
        "name": "expected",
    }
    traces = [expected | {"y": packed(isotopes * 255, "u1"), "marker": {"color": "#c9ced6"}}]
    window = peptide.mz + WINDOW_DA
    for number, (name, (mz, heights)) in enumerate(zip(names, marker.signals, strict=False)):
        trace: Trace = {"y": packed(heights, "u1"), "name": name}
        if mz is None:
            line = {"width": 1, "dash": _DASHES[number % 4]}
            trace |= {"x0": window[0], "dx": STEP_DA, "mode": "lines", "line": line}
        else:
            trace |= {"x": packed(mz), "mode": "markers", "marker": {"symbol": number}}
        traces.append(trace)
    layout = {
        "showlegend": False,
        "height": 150,
        "yaxis": {"visible": False},
        "xaxis": {"range": window[[0, -1]]},
    }
    return figure(title, traces, layout=layout)


def _score_blocks(scores: Scores, names: Sequence[str]) -> list[Block]:
    best = np.argsort(-(scores.hits @ THRESHOLDS), kind="stable")[:_MAX_TAXA].tolist()
    traces = [
        {
            "x0": 0,
            "dx": THRESHOLDS[1],
            "y": scores.hits[taxon],
            "name": f"{scores.taxa[taxon]}: {scores.scores[taxon]:.2f}",
            "mode": "lines+markers",
            "line": {"dash": _DASHES[number % 4]},
            "marker": {"symbol": 100 + number},
        }
        for number, taxon in enumerate(best)
    ]
    caption = (
        "The legend gives the published cross-correlation score, which grows when a taxon has more matching "
        "markers than every other. A clear triplicate scores over 50. The identification does not depend on "
        "this score, which cannot tell red deer from sheep."
    )
    blocks = [
        figure("Hits against threshold", traces, "Correlation threshold", "Hits", caption, {"height": 280})
    ]
    if len(scores.peptides) <= MAX_WINDOWS:
        columns = [f"{what}, {name}" for name in names for what in ("correlation", "lag (Da)")]
        values = (
            np.stack([scores.correlation.T, scores.lag_da.T], axis=2)
            .reshape(len(scores.peptides), -1)
            .round(3)
        )
        rows = [
            [p.name, round(p.mz, 2), *own] for p, own in zip(scores.peptides, values.tolist(), strict=True)
        ]
        caption = (
            "Each marker was cross-correlated with the raw spectra. It does not count as a match if its "
            f"best fit is more than {MAX_HIT_LAG_DA} Da from the expected mass."
        )
        blocks.append(table(["marker", "m/z", *columns], rows, caption))
    return blocks


def species_blocks(evidence: SpeciesEvidence) -> list[Block]:
    blocks, verdicts = [heading("Species"), *reasons(evidence)], evidence.verdicts
    if evidence.windows:
        caption = (
            "A marker is present if the peaks stand on the grey bars, which show where its isotope peaks "
            "should be. Each line or symbol is one calibrated replicate. Each is scaled to its own highest "
            "point, so noise looks tall where there is no peak. Deamidation shifts signal to the peaks on "
            "the right."
        )
        blocks.append(grid([_alignment(marker, evidence.replicates) for marker in evidence.windows], caption))
    if verdicts:
        rows = [
            [v.site.label, round(v.mz, 2), _state(v), round(v.snr, 0), round(v.other_mz, 2)] for v in verdicts
        ]
        caption = (
            "These are the markers expected for the likeliest animal. A marker is contradicted if another "
            "animal's version of it was seen instead."
        )
        blocks.append(table(["marker", "m/z", "state", "signal/noise", "m/z seen instead"], rows, caption))
    return blocks + (_score_blocks(evidence.scores, evidence.replicates) if evidence.scores else [])
