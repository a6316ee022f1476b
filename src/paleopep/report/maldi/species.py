"""The study's sections on species, mass calibration and contamination."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from string import ascii_uppercase
from typing import Any

import numpy as np

from paleopep.report.blocks import Block, Section, choice, figure, note, table, text
from paleopep.wording import counted

Row = Mapping[str, Any]
_PLATE_ROWS = [*ascii_uppercase, *(f"A{letter}" for letter in "ABCDEF")]
_MOST_BARS = 25
_NOTABLE_DRIFT_PPM = 50.0
_ERROR_EDGES_PPM = np.geomspace(0.5, 500, 37)
_WARNINGS = {
    "mixture": "a mixture of animals",
    "replicates_disagree": "replicates that show different animals",
    "outside_panel": "an animal outside the panel",
}
_CONTAMINANTS = {
    "keratin": "Skin or hair, usually from handling",
    "trypsin": "The enzyme digesting itself, as it does when there is little protein",
    "matrix": "Clusters of the matrix, as in weak or salty spots",
    "polymer": "Plastics, detergents or conservation treatments",
}


def _label(call: Row) -> str:
    return f"{call['taxon']} ({call['common_name']})" if call["common_name"] else str(call["taxon"])


def _species_methods(calls: Sequence[Row], asked: Sequence[str]) -> str:
    methods = (
        f"Taxa were assigned (candidates: {', '.join(asked)}) by comparing the pooled replicates with "
        "tryptic peptides of COL1A1 and COL1A2, allowing for one missed cleavage, hydroxylation and "
        "deamidation. The likelihood of each sequenced taxon, and of unsequenced relatives on every branch "
        "of the NCBI taxonomy, was computed, and the lowest taxon with a posterior probability of at least "
        "0.9 is reported."
    )
    if any(call["score"] is not None for call in calls):
        methods += " Cross-correlation scores follow Hickinbotham et al. (2020), with lags of up to 0.5 Da."
    return methods


def species_section(all_calls: Sequence[Row], asked: Sequence[str]) -> Section:
    calls = [call for call in all_calls if call["role"] == "sample"]
    named = Counter(
        (_label(call), call["rank"], call["family"]) for call in calls if call["taxon"]
    ).most_common()
    n_named, n_without = sum(n for _, n in named), sum("no_collagen" in call["flags"] for call in calls)
    words = f"An animal or group was named for {n_named:,} of {counted(len(calls), 'sample')}"
    if named:
        words += ": " + "; ".join(f"{n:,} {label}" for (label, *_), n in named[:4])
        words += f"; and {counted(len(named) - 4, 'other taxon', 'other taxa')}" if len(named) > 4 else ""
    summary = [words + "."] + (
        [f"No collagen was found in {counted(n_without, 'sample')}."] if n_without else []
    )
    for flag, what in _WARNINGS.items():
        if n_flagged := sum(flag in call["flags"] for call in calls):
            summary.append(f"Check {counted(n_flagged, 'sample')} with {what} (flag {flag}).")
    blocks: list[Block] = []
    if len(named) > 1:
        bars = named[:_MOST_BARS][::-1]
        trace = {
            "type": "bar",
            "orientation": "h",
            "x": [n for _, n in bars],
            "y": [key[0] for key, _ in bars],
        }
        caption = "Each sample gets the narrowest name that its peaks support, so groups may overlap."
        layout = {"height": 90 + 24 * len(bars), "yaxis": {"type": "category"}}
        blocks.append(
            figure("Samples by animal", [trace | {"texttemplate": "%{x}"}], "Samples", "", caption, layout)
        )
    if named:
        rows = [[*key, n] for key, n in named]
        blocks.append(
            table(
                ["taxon", "rank", "family", "samples"], rows, "Open a sample on the Summary page to see why."
            )
        )
    return Section(
        "Species", "Animals", blocks or [text(summary[0])], summary, _species_methods(calls, asked)
    )


def _plate_map(
    title: str, spots: Sequence[tuple[str, int, Row]], column: str, colours: Mapping[str, Any]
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


def _plate_maps(spectra: Sequence[Row]) -> list[Block]:
    plates = defaultdict(list)
    for spectrum in spectra:
        if place := re.fullmatch(r"([A-Z]|A[A-F])([1-9]\d?)", spectrum["spot"]):
            plates[spectrum["plate"] or "unnamed"].append((place[1], int(place[2]), spectrum))
    caption = (
        "Drift is measured less true mass at m/z 2000; patches of it mean an uneven plate or too few "
        "calibration spots. Collagen evidence above 10 counts as collagen, and × marks a spot with less. "
        "Point at a spot to read it."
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


def calibration_section(spectra: Sequence[Row]) -> Section:
    errors = np.array([(s["error_before_ppm"], s["error_after_ppm"]) for s in spectra if s["n_calibrants"]])
    methods = "Each spectrum was recalibrated by a robust quadratic fit to conserved collagen peptides."
    if not len(errors):
        words = "No spectrum has enough collagen peaks to be recalibrated."
        return Section("Quality", "Mass calibration", [text(words), *_plate_maps(spectra)])
    before, after = np.median(errors, axis=0)
    words = (
        f"{len(errors):,} of {counted(len(spectra), 'spectrum', 'spectra')} had the collagen peaks to be "
        f"recalibrated, which took the median mass error from {before:.0f} to {after:.0f} ppm."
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
        "The median error of each spectrum's calibrants. After calibration, each is left out of its own fit."
    )
    layout = {"height": 280, "xaxis": {"type": "log", "tickvals": [1, 3, 10, 30, 100, 300]}}
    blocks = [
        text(words),
        figure("Mass error", traces, "Error (ppm)", "Spectra", caption, layout),
        *_plate_maps(spectra),
    ]
    return Section("Quality", "Mass calibration", blocks, [], f"{methods} {words}")


def contamination_section(calls: Sequence[Row], spectra: Sequence[Row]) -> Section:
    counts = Counter(kind for spectrum in spectra for kind in spectrum["contaminants"])
    rows = [[kind, counts[kind], meaning] for kind, meaning in _CONTAMINANTS.items()]
    caption = "Spectra with several peaks of each contaminant. spectra.tsv lists the peaks."
    blocks, summary = [table(["contaminant", "spectra", "usual cause"], rows, caption)], []
    blanks = [call for call in calls if call["role"] != "sample"]
    if dirty := [call for call in blanks if call["has_collagen"]]:
        summary.append(
            f"Collagen was found in {len(dirty):,} of {counted(len(blanks), 'blank')}: "
            "samples prepared with them may be contaminated."
        )
        rows = [[call["sample"], _label(call)] for call in dirty]
        blocks += [
            note(summary[0]),
            table(["blank", "animal"], rows, "Distrust weak samples with the same animal."),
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


def sections(calls: Sequence[Row], spectra: Sequence[Row], asked: Sequence[str]) -> list[Section]:
    return [
        species_section(calls, asked),
        calibration_section(spectra),
        contamination_section(calls, spectra),
    ]
