"""The study's sections on mass calibration and contamination."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from string import ascii_uppercase
from typing import Any

import numpy as np

from paleopep.report.blocks import Block, Section, choice, figure, note, table, text
from paleopep.wording import counted

Cells = Mapping[str, Any]
_PLATE_ROWS = [*ascii_uppercase, *(f"A{letter}" for letter in "ABCDEF")]
_NOTABLE_DRIFT_PPM = 50.0
# Judgement: fewer spectra make no distribution.
_MIN_SPECTRA_DRAWN = 10
_ERROR_EDGES_PPM = np.geomspace(0.5, 500, 37)
_CONTAMINANTS = {
    "keratin": "Skin or hair, usually from handling",
    "trypsin": "The enzyme digesting itself, as it does when there is little protein",
    "matrix": "Clusters of the matrix, as in weak or salty spots",
    "polymer": "Plastics, detergents or conservation treatments",
}


def _plate_map(
    title: str, spots: Sequence[tuple[str, int, Cells]], column: str, colours: Mapping[str, Any]
) -> Block:
    letters = _PLATE_ROWS[: max(16, *(_PLATE_ROWS.index(row) + 1 for row, *_ in spots))]
    width = max(24, *(number for _, number, _ in spots))
    values: list[list[float | None]] = [[None] * width for _ in letters]
    names = [[""] * width for _ in letters]
    for letter, number, spot in spots:
        values[letters.index(letter)][number - 1] = spot[column]
        names[letters.index(letter)][number - 1] = spot["sample"]
    heatmap = {
        "type": "heatmap",
        "x0": 1,
        "y": letters,
        "z": values,
        "text": names,
        "xgap": 1,
        "ygap": 1,
        **colours,
    }
    heatmap |= {"hoverongaps": False, "hovertemplate": "%{y}%{x}: %{z}<br>%{text}<extra></extra>"}
    empty = [(letter, number) for letter, number, spot in spots if not spot["has_collagen"]]
    crosses = {
        "x": [n for _, n in empty],
        "y": [letter for letter, _ in empty],
        "mode": "markers",
        "hoverinfo": "skip",
    }
    crosses["marker"] = {"symbol": "x-thin", "size": 6, "line": {"width": 1.2, "color": "#D55E00"}}
    rows = {"type": "category", "autorange": "reversed", "showgrid": False, "dtick": 1}
    layout = {
        "height": 340,
        "plot_bgcolor": "#f4f6f8",
        "showlegend": False,
        "yaxis": rows,
        "xaxis": {"showgrid": False, "dtick": 2, "tick0": 1},
    }
    return figure(title, [{**heatmap, "colorbar": {"thickness": 10}}, crosses], layout=layout)


def _plate_maps(spectra: Sequence[Cells]) -> list[Block]:
    plates = defaultdict(list)
    for spectrum in spectra:
        if place := re.fullmatch(r"([A-Z]|A[A-F])([1-9]\d?)", spectrum["spot"]):
            plates[spectrum["plate"] or "unnamed"].append((place[1], int(place[2]), spectrum))
    caption = (
        "Drift is the measured mass minus the true mass, at m/z 2000. Patches of drift mean that the plate "
        "is uneven or has too few calibration spots. A spot counts as collagen if its collagen evidence is "
        "above 10, and the others are marked ×. Point at a spot to see its value."
    )
    options = {}
    for plate, spots in sorted(plates.items()):
        most = max(
            [_NOTABLE_DRIFT_PPM, *(abs(spot["drift_ppm"]) for *_, spot in spots if spot["n_calibrants"])]
        )
        drift = {"colorscale": "RdBu", "zmin": -most, "zmax": most}
        strength = {"colorscale": "Viridis", "reversescale": True, "zmin": 0, "zmax": 150}
        options[plate] = [
            text(caption),
            _plate_map("Drift (ppm)", spots, "drift_ppm", drift),
            _plate_map("Collagen evidence", spots, "collagen_evidence", strength),
        ]
    return [choice("Plate", options)] if options else []


def calibration_section(spectra: Sequence[Cells]) -> Section:
    errors = np.array([(s["error_before_ppm"], s["error_after_ppm"]) for s in spectra if s["n_calibrants"]])
    methods = "Each spectrum was recalibrated by a robust quadratic fit to conserved collagen peptides."
    if not len(errors):
        words = "No spectrum has enough collagen peaks to be recalibrated."
        return Section("Quality", "Mass calibration", [text(words), *_plate_maps(spectra)])
    before, after = np.median(errors, axis=0)
    words = (
        f"{len(errors):,} of {counted(len(spectra), 'spectrum', 'spectra')} had enough collagen peaks to be "
        f"recalibrated. This changed the median mass error from {before:.0f} to {after:.0f} ppm."
    )
    centres = np.sqrt(_ERROR_EDGES_PPM[1:] * _ERROR_EDGES_PPM[:-1])
    traces = [
        {
            "x": centres,
            "y": np.histogram(np.clip(values, centres[0], centres[-1]), _ERROR_EDGES_PPM)[0],
            "name": name,
            "mode": "lines",
            "line": {"shape": "hvh", "dash": dash},
        }
        for name, dash, values in (("before", "dot", errors[:, 0]), ("after", "solid", errors[:, 1]))
    ]
    caption = (
        "Each spectrum counts once, with the median error of the peaks that were used to calibrate it. For "
        "the errors after calibration, each peak was left out of the fit that corrects it."
    )
    layout = {"height": 280, "xaxis": {"type": "log", "tickvals": [1, 3, 10, 30, 100, 300]}}
    histogram = figure("Mass error", traces, "Error (ppm)", "Spectra", caption, layout)
    blocks = [
        text(words),
        *([histogram] if len(errors) >= _MIN_SPECTRA_DRAWN else []),
        *_plate_maps(spectra),
    ]
    return Section("Quality", "Mass calibration", blocks, [], f"{methods} {words}")


def contamination_section(calls: Sequence[Cells], spectra: Sequence[Cells]) -> Section:
    counts = Counter(kind for spectrum in spectra for kind in spectrum["contaminants"])
    rows = [[kind, counts[kind], meaning] for kind, meaning in _CONTAMINANTS.items()]
    caption = (
        "The table counts the spectra that show several peaks of each contaminant. The peaks are listed in "
        "spectra.tsv."
    )
    blocks, summary = [table(["contaminant", "spectra", "usual cause"], rows, caption)], []
    blanks = [call for call in calls if call["role"] != "sample"]
    if dirty := [call for call in blanks if call["has_collagen"]]:
        summary.append(
            f"Collagen was found in {len(dirty):,} of {counted(len(blanks), 'blank')}. Samples that were "
            "prepared alongside may be contaminated."
        )
        rows = [[call["sample"], call["taxon"]] for call in dirty]
        blocks += [
            note(summary[0]),
            table(
                ["blank", "animal"],
                rows,
                "These blanks contain collagen. Be wary of weak samples that were identified as the same "
                "animal.",
            ),
        ]
    else:
        blocks.append(
            text(
                f"No collagen was found in {counted(len(blanks), 'blank')}."
                if blanks
                else "There are no blanks."
            )
        )
    return Section("Quality", "Contamination", blocks, summary)
