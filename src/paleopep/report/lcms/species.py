"""The section on which animal each LC-MS/MS sample is, and the peptides that say so."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from paleopep.lcms.species.reasons import PeptideVerdict
from paleopep.lcms.species.study import SampleEvidence
from paleopep.report.blocks import Block, Section, choice, note, table, text
from paleopep.report.call_label import call_label
from paleopep.report.lcms.species_tree import tree_figure
from paleopep.wording import counted, listed

Cells = Mapping[str, Any]

_MAX_IN_SUMMARY = 4
FLAGS = {
    "too_few_markers": "The sample contains collagen, but its peptides are too few, or are shared by too "
    "many animals, to name the animal.",
    "not_in_table": "The collagen does not match any sequenced animal closely. It is probably from an "
    "animal whose collagen has not been sequenced.",
    "telling_peptides_missing": (
        "Most of the peptides that would separate the best match from another animal were not found, which "
        "happens when the database lacks the right collagen. The name given is a group that includes both. "
        "Search again with the collagen of more animals."
    ),
    "outside_panel": "The collagen does not match any animal on your list, so it was compared with all the "
    "sequenced animals.",
    "listed_without_markers": (
        "The closest animal on your list has no known sequence, so the name given is the one that the "
        "peptides support without your list."
    ),
    "mixture": (
        "Peptides of two different animals were found at the same positions. The name given is that of the "
        "better supported animal, or of a group that includes both."
    ),
    "disagrees_with_maldi": "MALDI-TOF gives a different animal for this sample. Check that the sample "
    "sheet and the runs sheet are right.",
    "collagen_in_blank": "This blank contains collagen, so the samples that were prepared with it may be "
    "contaminated.",
    "mostly_in_blank": "Most of these peptides were also found in a blank, so they may be contamination.",
}
_WARNINGS = {
    "outside_panel": "the animal is not on your list",
    "listed_without_markers": "it could be a listed animal whose sequence is not known",
    "telling_peptides_missing": "the database may lack the animal's collagen",
    "disagrees_with_maldi": "MALDI-TOF and LC-MS/MS name different animals",
    "collagen_in_blank": "there is collagen in the blank",
    "mostly_in_blank": "most of the collagen peptides are in a blank too",
}


def _sentence(call: Cells) -> str:
    start, peptides = f"The collagen of {call['sample']}", counted(call["n_peptides"], "peptide")
    if call["mixture_of"]:
        words = f"{start} is a mixture of two animals, {' and '.join(call['mixture_of'])} (flag mixture)."
    elif call["taxon"]:
        words = (
            f"{start} is from {call_label(call)}. The confidence is {call['confidence']}, based on "
            f"{peptides}."
        )
        if "not_in_table" in call["flags"]:
            words += " It is probably an animal whose collagen has not been sequenced."
        elif call["best_match"] not in ("", call["taxon"]):
            words += f" The best match among sequenced animals is {call['best_match']}."
    else:
        words = f"{start} could not be named from its {peptides}."
    return words + (f" MALDI-TOF gives {call['maldi_taxon']}." if call["maldi_taxon"] else "")


def _summary(calls: Sequence[Cells], n_samples: int) -> list[str]:
    samples = [call for call in calls if call["role"] != "blank"]
    if len(samples) <= _MAX_IN_SUMMARY:
        lines = [_sentence(call) for call in samples]
    else:
        groups = defaultdict(list)
        for call in samples:
            groups["mixed (flag mixture)" if call["mixture_of"] else call_label(call) or "not named"].append(
                call
            )
        counts = [f"{len(own):,} {name}" for name, own in sorted(groups.items(), key=lambda g: -len(g[1]))]
        lines = [f"By their collagen peptides, the samples are {listed(counts, limit=6)}."]
    if samples and n_samples > len(samples):
        lines.append(f"LC-MS/MS found no type I collagen in {counted(n_samples - len(samples), 'sample')}.")
    if assumed := [call["sample"] for call in samples if call["taxon"] != call["taxon_without_panel"]]:
        lines.append(
            f"For {listed(assumed)}, the name is narrower than the peptides alone support, because it "
            "relies on your list of animals. The column taxon_without_panel gives the name without that "
            "list."
        )
    for flag, what in _WARNINGS.items():
        if flagged := [call["sample"] for call in calls if flag in call["flags"]]:
            lines.append(f"Check {listed(flagged)}, because {what} (flag {flag}).")
    return lines


def _calls_table(calls: Sequence[Cells]) -> Block:
    columns = {"Rank": "rank", "Confidence": "confidence", "Best match": "best_match"}
    if any(call["taxon"] != call["taxon_without_panel"] for call in calls):
        columns["From the peptides alone"] = "taxon_without_panel"
    if any(call["maldi_taxon"] for call in calls):
        columns["By MALDI-TOF"] = "maldi_taxon"
    columns |= {"Peptides": "n_peptides", "Residues": "n_residues", "Flags": "flags"}
    rows = [[call["sample"], call_label(call), *(call[name] for name in columns.values())] for call in calls]
    caption = (
        "Each sample gets the narrowest name that its peptides support. The best match is only a "
        "suggestion, and is not an identification."
    )
    return table(["Sample", "Taxon", *columns], rows, caption)


def _peptide_table(sample: str, verdicts: Sequence[PeptideVerdict], field: str, caption: str) -> list[Block]:
    rows = [[v.peptide, v.site, getattr(v, field), v.n_psms, v.run, v.scan] for v in verdicts]
    columns = ["Peptide", "Place", field.replace("_", " ").capitalize(), "Spectra", "Run", "Scan"]
    return [table(columns, rows, caption) | {"spectra": {"peptide": 0, "sample": sample}}] if rows else []


def _sample_blocks(call: Cells, evidence: SampleEvidence) -> list[Block]:
    blocks = [text(_sentence(call)), *(note(FLAGS[flag]) for flag in call["flags"])]
    chances = [name if math.isnan(p) else f"{name} ({min(p, 0.99):.2f})" for name, p in evidence.candidates]
    if chances:
        blocks.append(text(f"Candidates: {', '.join(chances)}."))
    if evidence.placement:
        blocks.append(tree_figure(evidence.sample, evidence.placement))
    deciding = (
        f"These are the best supported peptides that {evidence.nearest} has and that its closest rivals "
        "cannot have."
    )
    differing = (
        f"These are the best supported peptides that {evidence.nearest} cannot have. A search against many "
        "animals usually gives a few such wrong matches. All the peptides are in lcms/species_peptides.tsv."
    )
    blocks += _peptide_table(evidence.sample, evidence.deciding, "rules_out", deciding)
    return blocks + _peptide_table(evidence.sample, evidence.differing, "state", differing)


def _methods(calls: Sequence[Cells], asked: Sequence[str]) -> str:
    methods = (
        f"Taxa were assigned (candidates: {', '.join(asked)}) by placing the identified peptides on the "
        "helices of COL1A1 and COL1A2. Ile and Leu, Asn and Asp, and Gln and Glu were taken as equal, and "
        "differences of equal mass, allowing for hydroxylation, were given little weight. The likelihood of "
        "each sequenced taxon, and of unsequenced relatives on every branch of the NCBI taxonomy, allowed "
        "for stray matches. The lowest taxon with a posterior probability of at least 0.9 is reported. Trees "
        "were made by neighbour joining (Saitou and Nei 1987) from uncorrected distances."
    )
    if any(call["taxon"] != call["taxon_without_panel"] for call in calls):
        methods += (
            " The listed candidates were given 1,000 times the prior probability of other taxa. The "
            "regional, domestic and marine lists of paleopep are model-compiled, not from a published fauna."
        )
    return methods


def sections(
    calls: Sequence[Cells], shown: Sequence[SampleEvidence], n_samples: int, asked: Sequence[str]
) -> list[Section]:
    """`shown` has the evidence of the first of `calls`. `n_samples` counts all samples but the blanks."""
    if not calls:
        return []
    options = {own.sample: _sample_blocks(call, own) for call, own in zip(calls, shown, strict=False)}
    blocks = [_calls_table(calls), choice("Sample", options)]
    if len(shown) < len(calls):
        words = (
            f"The menu lists only the first {len(shown)} samples. All of them are in lcms/species.tsv and "
            "the files beside it."
        )
        blocks.append(note(words, "info"))
    summary = _summary(calls, n_samples)
    return [Section("Species", "Animals, from LC-MS/MS", blocks, summary, _methods(calls, asked))]
