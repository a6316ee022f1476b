"""The report's answer to what is in each sample: its proteins, its peptides, and the samples side by side."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from paleopep.lcms.proteins.groups import ProteinGroup
from paleopep.lcms.proteins.names import in_words
from paleopep.lcms.proteins.study import SampleExtract, SampleSummary
from paleopep.report.blocks import Block, Section, choice, figure, note, table, text
from paleopep.wording import counted, listed

_MAX_HEADLINES = 4
# With more samples, a table of them by proteins is too wide to read, and is drawn as a map.
_MAX_COLUMNS, _MAX_MAPPED_PROTEINS = 10, 30
_DATABASE = "A protein's species is that of the closest entry in the database, which may lack the true one."
_METHODS = (
    "For each sample, peptides competed with decoy peptides by their best score, and their FDR was estimated "
    "as (decoys + 1) / targets (Levitsky et al. 2017). Proteins were grouped by parsimony from peptides "
    "without a mass shift, with I/L, N/D and Q/E taken as equal, and their FDR was estimated by picked "
    "target-decoy competition (The et al. 2022). A sample too small for an FDR of {fdr:g}% was listed at the "
    "lowest level that it reached."
)


def _percent(fraction: float | None, digits: int = 1) -> float | None:
    return None if fraction is None or math.isnan(fraction) else round(100 * fraction, digits)


def _level(fdr: float, n_listed: int) -> float | str | None:
    return "unknown" if math.isnan(fdr) and n_listed else _percent(fdr)


def _name(group: ProteinGroup) -> str:
    return in_words(group.protein, group.description, group.taxon)


def _nothing_found(summary: SampleSummary) -> str:
    if summary.n_peptides:
        return f"In {summary.sample}, no named protein has two peptides."
    if summary.n_peptides_left_out:
        return (
            f"No protein can be listed for {summary.sample}, because all its matches have a mass shift. If "
            "its masses are inaccurate, raise lcms.comparison.shift_tolerance_da."
        )
    if summary.n_identified:
        spectra = counted(summary.n_identified, "identified spectrum", "identified spectra")
        return (
            f"No protein can be listed for {summary.sample}, because its {spectra} give too few peptides to "
            "trust."
        )
    return f"Nothing was identified in {summary.sample}."


def headline(sample: SampleExtract) -> str:
    """What one sample holds, and on what evidence."""
    summary, main = sample.summary, sample.main
    if main is None:
        return _nothing_found(summary)
    evidence = f"{main.n_psms:,} of {summary.n_psms:,} spectra and {counted(main.n_peptides, 'peptide')}"
    name = _name(main) + (f" ({main.protein})" if main.description else "")
    if main.is_contaminant:
        words = (
            f"{summary.sample} is mostly" if 2 * main.n_psms > summary.n_psms else f"{summary.sample} holds"
        )
        return (
            f"{words} {name}, with {evidence}. It is marked as a contaminant, and no other protein has two "
            "peptides."
        )
    is_most = 2 * main.n_psms > summary.n_psms
    words = (
        f"{summary.sample} is mostly {name}" if is_most else f"The main protein of {summary.sample} is {name}"
    )
    words += f", with {evidence}."
    if 2 * summary.n_contaminant_psms > summary.n_psms:
        words += f" Contaminants give {summary.n_contaminant_psms / summary.n_psms:.0%} of the spectra."
    if main.is_in_blank and summary.role != "blank":
        words += (
            f" It was also found in the blanks, in {counted(main.n_psms_in_blanks, 'spectrum', 'spectra')}."
        )
    return words


def _headlines(samples: Sequence[SampleExtract]) -> list[str]:
    if len(samples) <= _MAX_HEADLINES:
        return [headline(sample) for sample in samples]
    by_main, without, in_blanks = defaultdict(list), [], []
    for sample in samples:
        if sample.main is None or sample.main.is_contaminant:
            without.append(sample.summary.sample)
        else:
            by_main[_name(sample.main)].append(sample.summary.sample)
            in_blanks += [sample.summary.sample] * sample.main.is_in_blank
    commonest = sorted(by_main.items(), key=lambda item: -len(item[1]))
    lines = [f"The main protein of {listed(names)} is {main}." for main, names in commonest[:_MAX_HEADLINES]]
    if others := [name for _, names in commonest[_MAX_HEADLINES:] for name in names]:
        lines.append(f"The main proteins of {listed(others)} are listed on the Proteins page.")
    if in_blanks:
        lines.append(f"The main protein of {listed(in_blanks)} was also found in the blanks.")
    if without:
        lines.append(f"Apart from contaminants, no protein has two peptides in {listed(without)}.")
    return lines


def _fdr_lines(summaries: Sequence[SampleSummary], fdr: float) -> list[str]:
    """Which lists are not at the FDR that was asked for."""
    lines, reached = [], []
    small = [one for one in summaries if one.peptide_fdr > fdr or one.protein_fdr > fdr]
    for unit in ("peptide", "protein"):
        if levels := [level for one in small if not math.isnan(level := getattr(one, f"{unit}_fdr"))]:
            span = " to ".join(dict.fromkeys(f"{end(levels):.1%}" for end in (min, max)))
            reached.append(f"{span} for {unit}s")
    if small:
        names = listed(one.sample for one in small)
        words = (
            f"Too few peptides or proteins were identified in {names} to demonstrate an FDR of {100 * fdr:g}%"
        )
        lines.append(f"{words}. The FDR of the lists is {', and '.join(reached)}.")
    if unknown := [one.sample for one in summaries if one.n_peptides and math.isnan(one.peptide_fdr)]:
        lines.append(
            f"The FDR of the peptides and proteins of {listed(unknown)} is unknown, because there are no "
            "decoys."
        )
    return lines


def _overview(samples: Sequence[SampleExtract]) -> Block:
    columns = ["Sample", "Main protein", "Spectra", "Peptides", "Peptide FDR (%)", "Protein groups"]
    columns += ["Protein FDR (%)", "With two unique peptides", "Search"]
    rows = [
        [
            one.sample + (" (blank)" if one.role == "blank" else ""),
            _name(main) + (" (contaminant)" if main.is_contaminant else "") if main else "",
            *(one.n_psms, one.n_peptides, _level(one.peptide_fdr, one.n_peptides)),
            *(
                one.n_groups,
                _level(one.protein_fdr, one.n_groups),
                one.n_groups_with_two_peptides,
                one.searches,
            ),
        ]
        for one, main in ((sample.summary, sample.main) for sample in samples)
    ]
    caption = (
        "A list of n entries cannot demonstrate an FDR below 1/n, so small samples give the lowest FDR that "
        "they reached. Wrong proteins nearly always have only one peptide."
    )
    return table(columns, rows, caption)


def _cut_short(n_shown: int, n_listed: int, file: str) -> str:
    return f" These are {n_shown:,} of {n_listed:,}; {file} has them all." if n_shown < n_listed else ""


def _group_table(sample: SampleExtract) -> Block:
    columns = ["Protein", "Name", "Notes", "Two unique", "Taxon", "Spectra", "Peptides", "Unique"]
    columns += ["Covered (%)", "q", "N deamidated (%)", "Q deamidated (%)"]
    rows = []
    for group in sample.groups:
        notes = {
            "contaminant": group["is_contaminant"],
            "in a blank": group["is_in_blank"] and sample.summary.role != "blank",
            f"or {listed(group['members'][1:], 2)}": len(group["members"]) > 1,
            "deamidation unvalidated": any("unvalidated" in basis for basis in group["deamidation_basis"]),
        }
        copied = ("has_two_unique_peptides", "taxon", "n_psms", "n_peptides", "n_unique_peptides")
        rows.append(
            [
                *(
                    group["protein"],
                    group["description"],
                    [words for words, applies in notes.items() if applies],
                ),
                *(group[name] for name in copied),
                *(_percent(group["fraction_covered"], 0), group["q_value"]),
                *(_percent(group["deamidation_n"]), _percent(group["deamidation_q"])),
            ]
        )
    caption = (
        "Each row is a group of proteins that the peptides cannot tell apart. It usually takes two unique "
        "peptides to claim a protein. Deamidation that rests on few peptides is only approximate, and the "
        "page on deamidation gives its intervals."
    )
    return table(
        columns, rows, caption + _cut_short(len(rows), sample.summary.n_groups, "lcms/protein_groups.tsv")
    )


def _peptide_table(sample: SampleExtract) -> Block:
    rows = []
    for row in sample.peptides.to_dict("records"):
        notes = {
            "only with a mass shift": row["is_shifted"],
            f"the one match to {row['lone_match']}": row["lone_match"],
            "in a blank": row["is_in_blank"] and sample.summary.role != "blank",
        }
        copied = ("peptide", "protein", "is_unique", "taxon", "n_psms", "q_value")
        rows.append([*(row[name] for name in copied), [words for words, applies in notes.items() if applies]])
    caption = (
        "Each row is a peptide. Its taxon is the narrowest group that includes every animal with that "
        "peptide in this database, allowing for deamidation. A database with more species could make the "
        "taxon wider."
    )
    caption += _cut_short(len(rows), sample.summary.n_peptides, "lcms/peptides.tsv")
    block = table(["Peptide", "Protein", "Unique", "Taxon", "Spectra", "q", "Notes"], rows, caption)
    return block | {"spectra": {"peptide": 0, "sample": sample.summary.sample}}


def _sample_blocks(sample: SampleExtract) -> list[Block]:
    blocks = [text(headline(sample))]
    if n := sample.summary.n_peptides_left_out:
        words = "seen only with a mass shift, or in proteins that do not pass the FDR"
        blocks.append(note(f"Left out: {counted(n, 'peptide')} {words}.", "info"))
    return [*blocks, _group_table(sample), _peptide_table(sample)] if sample.groups else blocks


def _side_by_side(names: Sequence[str], matrix: Sequence[Sequence[Any]]) -> Block:
    caption = (
        "The table counts the spectra of the commonest proteins in each sample. The file "
        "lcms/protein_matrix.tsv has all the proteins."
    )
    if len(names) <= _MAX_COLUMNS:
        return table(["Protein", "Name", *names], matrix, caption)
    matrix = matrix[:_MAX_MAPPED_PROTEINS]
    counts = np.array([row[2:] for row in matrix], float)
    scale = {
        "title": {"text": "Spectra"},
        "tickvals": [0, 1, 2, 3, 4],
        "ticktext": ["1", "10", "100", "1,000", "10,000"],
    }
    trace = {
        "type": "heatmap",
        "x": list(names),
        "y": [row[0] for row in matrix],
        "z": np.log10(np.where(counts > 0, counts, np.nan)).round(2),
        "customdata": counts.astype(int),
        "hovertemplate": "%{y} in %{x}: %{customdata} spectra<extra></extra>",
        "colorscale": "Viridis",
        "colorbar": scale,
    }
    axes = {"xaxis": {"type": "category"}, "yaxis": {"type": "category", "autorange": "reversed", "dtick": 1}}
    return figure(
        "Proteins by sample", [trace], caption=caption, layout=axes | {"height": 260 + 18 * len(matrix)}
    )


def sections(samples: Sequence[SampleExtract], matrix: Sequence[Sequence[Any]], fdr: float) -> list[Section]:
    """`matrix` has the first rows of the table of proteins by samples."""
    if not samples:
        return []
    own = [sample for sample in samples if sample.summary.role != "blank"] or samples
    summary = _headlines(own)
    if any(sample.main and (sample.main.taxon or "_" in sample.main.protein) for sample in own):
        summary[-1] += f" {_DATABASE}"
    levels = _fdr_lines([sample.summary for sample in own], fdr)
    options = {sample.summary.sample: _sample_blocks(sample) for sample in samples}
    blocks = [text(_DATABASE), *map(note, levels), _overview(samples), choice("Sample", options)]
    found = [
        Section(
            "Proteins", "What is in each sample", blocks, summary + levels, _METHODS.format(fdr=100 * fdr)
        )
    ]
    if len(samples) > 1 and matrix:
        found.append(Section("Proteins", "The samples side by side", [_side_by_side(list(options), matrix)]))
    return found
