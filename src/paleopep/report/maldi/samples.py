"""The first screen: what each sample is, how deamidated, and which files failed."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from paleopep.report.blocks import Block, Section, note, table, text, widget
from paleopep.report.flags import FLAGS
from paleopep.wording import counted, listed

Row = Mapping[str, Any]


def _estimate(row: Row, name: str) -> list[Any]:
    value, low, high = (row.get(name + end) for end in ("", "_low", "_high"))
    if value is None or value != value:
        return [None, None]
    return [f"{value:.2f}", f"{low:.2f}–{high:.2f}"]


def _flag_words(flag: str) -> str:
    return flag.replace("_", " ")


def _sample_table(samples: Sequence[Row], metadata: Sequence[str]) -> Block:
    columns = [
        "Sample",
        "Animal",
        "Taxon",
        "Rank",
        "Confidence",
        "PQI",
        "PQI 95%",
        "Intact glutamine",
        "Intact 95%",
    ]
    rows = [
        [
            row["sample"],
            (row["common_name"] or row["taxon"] or "no call")
            if row["role"] == "sample"
            else f"({row['role']})",
            row["taxon"],
            row["rank"],
            # Rounded down, so that nothing is shown as surer than it is.
            f"{int(100 * row['confidence'] + 1e-9) / 100:.2f}" if row["taxon"] else None,
            *_estimate(row, "pqi"),
            *_estimate(row, "intact_glutamine"),
            [_flag_words(flag) for flag in row["flags"]],
            *(row.get(name) for name in metadata),
        ]
        for row in samples
    ]
    caption = "Choose a sample's name to see its evidence, or a heading to sort."
    return table([*columns, "Flags", *metadata], rows, caption)


def _overview(samples: Sequence[Row], spectra: Sequence[Row], metadata: Sequence[str]) -> list[Block]:
    script_of = {row["sample"]: f"report_files/{row['batch']}.js" for row in spectra}
    blocks = [
        text(
            "The animal is named only as closely as the evidence allows; confidence is the chance that the "
            "name is right. Liming and age turn glutamine into glutamic acid (deamidation), so lower "
            "values mean more damage. The Parchment Glutamine Index (PQI) sets a sample against a study, "
            "whose average is 1. Intact glutamine runs from 0 to 1, and is the one to compare between "
            "studies."
        ),
        widget(
            "samples",
            {
                "table": _sample_table(samples, metadata),
                "scripts": [script_of[row["sample"]] for row in samples],
            },
        ),
    ]
    raised = Counter(flag for row in samples for flag in row["flags"])
    if raised:
        rows = [[_flag_words(flag), count, FLAGS.get(flag, "")] for flag, count in sorted(raised.items())]
        blocks.append(table(["Flag", "Samples", "What it means"], rows, "The flags in this study."))
    return blocks


def _methods(preprocessing: Row) -> str:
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
    samples: Sequence[Row],
    spectra: Sequence[Row],
    metadata: Sequence[str],
    notes: Sequence[str],
    preprocessing: Row,
) -> list[Section]:
    failed = [row for row in spectra if row["status"] == "failed"]
    read = counted(len(spectra) - len(failed), "spectrum", "spectra")
    summary = [f"Read {read} of {counted(len(samples), 'sample')}.", *notes]
    if failed:
        names = listed(row["file"] for row in failed)
        summary.append(f"{counted(len(failed), 'file')} failed ({names}); spectra.tsv gives the reasons.")
        rows = [[row["file"], row["sample"], row["reason"]] for row in failed]
        failures = table(
            ["File", "Sample", "Reason"], rows, "These files were left out. No other sample is affected."
        )
    else:
        failures = note("Every file was read.", "info")
    return [
        Section(
            "Summary", "Samples", _overview(samples, spectra, metadata), summary, _methods(preprocessing)
        ),
        Section("Quality", "Failed files", [failures]),
    ]
