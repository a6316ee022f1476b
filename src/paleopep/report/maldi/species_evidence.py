"""One sample's evidence for its species: the reasons in words, the markers, and their alignments."""

from collections.abc import Sequence

import numpy as np

from paleopep.chem.masses import CARBON_13_SHIFT
from paleopep.collagen.markers import LETTERS
from paleopep.maldi.species.correlation import MAX_HIT_LAG_DA, THRESHOLDS, Scores, isotopes_of
from paleopep.maldi.species.evidence import MAX_WINDOWS, STEP_DA, WINDOW_DA, MarkerWindow, SpeciesEvidence
from paleopep.report.blocks import Block, Trace, facts, figure, grid, heading, note, packed, table, text

_DASHES = ("solid", "dash", "dot", "dashdot")
_MOST_TAXA = 8


def _reasons(call: SpeciesEvidence) -> list[Block]:
    if not call.has_collagen:
        return [
            text("No collagen was found: the peaks fit no animal better than chance. So no animal is named.")
        ]
    counts = {
        state: sum(v.state == state for v in call.verdicts) for state in ("seen", "missing", "contradicting")
    }
    if call.taxon:
        name = f"{call.taxon} ({call.common_name})" if call.common_name else call.taxon
        words = f"The collagen is that of {name}, with a confidence of {call.confidence:.0%}."
    else:
        words = "There is collagen, but it cannot be placed in any group of the marker table."
    words += (
        f" Of the likeliest candidate's markers, {counts['seen']} are seen, {counts['missing']} missing "
        f"(even good spectra miss some) and {counts['contradicting']} contradicted."
    )
    blocks = [text(f"{words} {call.to_settle}".strip())]
    if "outside_panel" in call.flags:
        blocks.append(
            note("It fits none of the animals that you named, and so was called among all of them.")
        )
    if "not_in_table" in call.flags:
        blocks.append(
            note("It matches no sequenced animal closely, so it is probably a relative of them.", "info")
        )
    if "replicates_disagree" in call.flags:
        blocks.append(
            note("The replicates show different animals. Check that the spots belong to one sample.")
        )
    if mixture := call.mixture:
        amount = "with a little" if mixture.is_minor else "and"
        sites = ", ".join(mixture.doubled_sites)
        blocks.append(
            note(
                f"It looks like a mixture of {mixture.first} {amount} {mixture.second}: both show at {sites}."
            )
        )
    # Rounded down, as the confidence is.
    chances = {
        name: "seen" if np.isnan(chance) else f"{min(int(100 * chance), 99)}%"
        for name, chance in call.candidates
    }
    if len(chances) > 1:
        blocks += [
            text("The candidates, of which “other” means those with no known sequence:"),
            facts(chances),
        ]
    return blocks


def _alignment(marker: MarkerWindow, names: Sequence[str]) -> Block:
    peptide, verdict = marker.peptide, marker.verdict
    title = f"{peptide.name} {peptide.mz:.1f} ({', '.join(marker.owners)})"
    if verdict:
        title = f"{LETTERS.get(verdict.site, verdict.site.name)} {verdict.mz:.1f}: {verdict.state}"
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
    best = np.argsort(-(scores.hits @ THRESHOLDS), kind="stable")[:_MOST_TAXA].tolist()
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
        "The published score, in the legend, grows where a taxon has more hits than every other. A clear "
        "triplicate scores over 50. The call does not rest on it, as it cannot tell red deer from sheep."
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
        caption = f"Each scored marker against the raw spectra. A lag beyond {MAX_HIT_LAG_DA} Da is no hit."
        blocks.append(table(["marker", "m/z", *columns], rows, caption))
    return blocks


def species_blocks(evidence: SpeciesEvidence) -> list[Block]:
    blocks, verdicts = [heading("Species"), *_reasons(evidence)], evidence.verdicts
    if evidence.windows:
        caption = (
            "A marker is there if the peaks stand on the grey bars, which show where its isotope peaks "
            "should be. Each line or symbol is a calibrated replicate, scaled to its own highest point, so "
            "noise looks tall where there is no peak. Deamidation moves height to the right."
        )
        blocks.append(grid([_alignment(marker, evidence.replicates) for marker in evidence.windows], caption))
    if verdicts:
        rows = [
            [v.site.label, round(v.mz, 2), v.state, round(v.snr, 0), round(v.other_mz, 2)] for v in verdicts
        ]
        caption = (
            "The likeliest candidate's markers. One is contradicted if another animal's shows in its place."
        )
        blocks.append(table(["marker", "m/z", "state", "signal/noise", "m/z seen instead"], rows, caption))
    return blocks + (_score_blocks(evidence.scores, evidence.replicates) if evidence.scores else [])
