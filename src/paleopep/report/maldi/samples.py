"""The first screen: what each sample is, how deamidated, and which files failed."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from paleopep.report.blocks import Block, Section, table, text, widget
from paleopep.report.flags import FLAGS
from paleopep.report.maldi.hand_in import hand_in_widgets
from paleopep.wording import counted, listed

# The headings of each measure's value and interval.
_MEASURES = {
    "pqi": ("PQI", "PQI, 95% interval"),
    "intact_glutamine": ("Intact glutamine", "Intact, 95% interval"),
}
# For the flags whose own names say too little.
_FLAG_WORDS = {
    "not_in_table": "animal not in the library",
    "outside_panel": "animal not on your list",
    "listed_without_markers": "listed animal has no markers",
    "matrix": "strong matrix peaks",
    "pqi_from_orval_model": "PQI is on the Orval scale",
    "pqi_unlike_model": "PQI model fits poorly",
    "pqi_unlike_orval": "unlike the Orval parchments",
    "pqi_from_absent_peptide": "PQI may include background",
    "pqi_follows_one_peptide": "PQI rests on one peptide",
    "pqi_windows_scaled": "peak picking was rescaled",
    "pqi_windows_unsuited": "too coarse for a good PQI",
    "glutamine_rates_differ": "unusual deamidation pattern",
    "pqi_no_usable_fit": "no peptide to give a PQI",
    "too_few_controls": "too few control peptides",
}


def _estimate(row: Mapping[str, Any], name: str) -> list[Any]:
    value, low, high = (row.get(name + end) for end in ("", "_low", "_high"))
    if value is None or value != value:
        return [None, None]
    return [f"{value:.2f}", f"{low:.2f}–{high:.2f}"]


def _flag_words(flag: str) -> str:
    return _FLAG_WORDS.get(flag) or flag.replace("_", " ").replace("pqi", "PQI").replace("orval", "Orval")


def _confidence(row: Mapping[str, Any]) -> str | None:
    if row["is_overridden"]:
        return "overruled"
    # Rounded down, so that nothing is shown as surer than it is.
    return f"{int(100 * row['confidence'] + 1e-9) / 100:.2f}" if row["taxon"] else None


def _sample_table(samples: Sequence[Mapping[str, Any]], metadata: Sequence[str]) -> Block:
    has_overrides = any(row["is_overridden"] for row in samples)
    measures = [name for name in _MEASURES if any(_estimate(row, name)[0] for row in samples)]
    columns = [
        "Sample",
        "Animal",
        "Taxon",
        "Rank",
        "Confidence",
        *(["Automatic call"] if has_overrides else []),
        *(heading for name in measures for heading in _MEASURES[name]),
    ]
    rows = [
        [
            row["sample"],
            (row["common_name"] or row["taxon"] or "no call")
            if row["role"] == "sample"
            else f"({row['role']})",
            row["taxon"],
            row["rank"],
            _confidence(row),
            *([row["automatic_taxon"] or "no call"] if has_overrides else []),
            *(cell for name in measures for cell in _estimate(row, name)),
            [_flag_words(flag) for flag in row["flags"]],
            *(row.get(name) for name in metadata),
        ]
        for row in samples
    ]
    caption = (
        "Choose a sample's name to see its spectra and evidence, to overrule its call, or to print a page "
        "for its owner. Choose a heading to sort."
    )
    return table([*columns, "Flags", *metadata], rows, caption)


def _overview(
    samples: Sequence[Mapping[str, Any]], spectra: Sequence[Mapping[str, Any]], metadata: Sequence[str]
) -> list[Block]:
    script_of = {row["sample"]: f"report_files/{row['batch']}.js" for row in spectra}
    blocks = [
        *hand_in_widgets(samples, metadata),
        widget(
            "samples",
            {
                "table": _sample_table(samples, metadata),
                "scripts": [script_of[row["sample"]] for row in samples],
            },
        ),
        text(
            "Each animal is named only as precisely as the evidence allows, and the confidence is the "
            "probability that the name is right. Age and processing turn glutamine into glutamic acid, "
            "which is called deamidation. For both of its measures, a lower value means more damage. The "
            "Parchment Glutamine Index (PQI) compares a sample with the average of a study, which is 1. "
            "Intact glutamine runs from 0 to 1. Use it for bone, and to compare between studies."
        ),
    ]
    raised = Counter(flag for row in samples for flag in row["flags"])
    if raised:
        rows = [
            [_flag_words(flag), count, FLAGS.get(flag, ""), flag] for flag, count in sorted(raised.items())
        ]
        blocks.append(
            table(
                ["Flag", "Samples", "What it means", "Name in samples.tsv"],
                rows,
                "These flags were raised in this study.",
            )
        )
    return blocks


def _methods(preprocessing: Mapping[str, Any]) -> str:
    return (
        "MALDI-TOF profiles were smoothed (cubic Savitzky-Golay filter, half-window "
        f"{preprocessing['smoothing_half_window_points']} points) and their baseline removed (SNIP, "
        f"{preprocessing['baseline_iterations']} iterations); peaks were maxima within "
        f"{preprocessing['peak_half_window_points']} points either side and above "
        f"{preprocessing['min_snr']:g} times the noise (Friedman's SuperSmoother), after Nair et al. "
        "(2022). For all but the published deamidation fit, peaks were picked with windows scaled to each "
        "spectrum's peak width. Peak lists were used as given."
    )


def sections(
    samples: Sequence[Mapping[str, Any]],
    spectra: Sequence[Mapping[str, Any]],
    metadata: Sequence[str],
    notes: Sequence[str],
    preprocessing: Mapping[str, Any],
) -> list[Section]:
    failed = [row for row in spectra if row["status"] == "failed"]
    read = counted(len(spectra) - len(failed), "spectrum", "spectra")
    n_blanks = sum(row["role"] != "sample" for row in samples)
    sources = counted(len(samples) - n_blanks, "sample") + f" and {counted(n_blanks, 'blank')}" * bool(
        n_blanks
    )
    summary = [f"These results come from {read} of {sources}.", *notes]
    failures = []
    if failed:
        names = listed(row["file"] for row in failed)
        summary.append(f"{counted(len(failed), 'file')} failed ({names}). The reasons are in spectra.tsv.")
        rows = [[row["file"], row["sample"], row["reason"]] for row in failed]
        caption = "These files were left out. No other sample is affected."
        failures.append(table(["File", "Sample", "Reason"], rows, caption))
    return [
        Section("Summary", "Samples", _overview(samples, spectra, metadata), [], _methods(preprocessing)),
        Section("Quality", "Failed files", failures, summary),
    ]
