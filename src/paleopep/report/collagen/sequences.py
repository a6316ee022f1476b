"""The report's account of each sample's collagen sequence, and of the collagen-like spectra left over."""

from collections.abc import Mapping, Sequence
from typing import Any

from paleopep.lcms.sequencing.overview import CollagenOverview
from paleopep.lcms.sequencing.proof import PROVEN_PROBABILITY
from paleopep.lcms.sequencing.records import ResidueRow
from paleopep.report.blocks import Block, Section, choice, facts, figure, heading, note, table, text

_STATUSES = {
    "certain": "the fragment ions allow one residue",
    "ambiguous": "they allow several",
    "unchecked": "given by the search engine, with no spectrum to check it against",
    "conflicting": "spectra disagree",
    "unproven": "in an identified peptide, but with too few ions",
}
_OUTCOMES = {
    "read": "Spectra read",
    "unchecked": "Matches with no spectrum",
    "unreadable": "Too poor to read",
    "unplaced": "No sure place in the chains",
}
_NOTATION = (
    "(IL) is either residue. A/P is both, in an unproven order. Brackets inside a bracket go together: "
    '((AP)(P*S)) is Ala-Hyp or Pro-Ser. P* is hydroxyproline, Q" deamidated glutamine, and X is unknown.'
)
_UNEXPLAINED = {
    "sample": "Sample",
    "run": "Run",
    "scan": "Scan",
    "rt_seconds": "Time (s)",
    "precursor_mz": "m/z",
}
_UNEXPLAINED |= {"n_markers": "Markers", "score": "Score", "status": "Status"}
_UNEXPLAINED |= {"peptide": "Peptide", "protein": "Protein"}
_MAX_SAMPLES_IN_SUMMARY = 5
# One or two disputed positions are what chance and an animal's two alleles give.
_MIXTURE_CONFLICTS = 5
_FEW_SPECTRA = 5


def _nearest_words(sample: CollagenOverview) -> str:
    if not sample.outcomes:
        return "no spectrum identified; the Searches page says if its runs failed"
    if not sample.statuses:
        return "no type I collagen read"
    if not (nearest := sample.nearest):
        return "too little collagen to compare with known species"
    names = " or ".join(nearest.taxa)
    if len(nearest.taxa) > 2:
        names = f"{len(nearest.taxa)} species of {nearest.clade} equally"
    words = f"nearest to {names}, differing at {nearest.n_differences} of {nearest.n_compared:,} positions"
    return words + f" (almost as near: {nearest.n_close} more of {nearest.close_clade})" * bool(
        nearest.n_close
    )


def _warnings(sample: CollagenOverview) -> list[str]:
    statuses, warnings = sample.statuses, []
    if sample.is_blank and statuses:
        warnings.append("This blank contains collagen, which may also be in the samples.")
    if sample.n_readings < _FEW_SPECTRA:
        warnings.append(
            "So few matches may be due to chance or carry-over, and do not show that collagen is present."
        )
    if statuses["unchecked"]:
        warnings.append(
            f"{statuses['unchecked']:,} positions come from the search engine alone, and were not checked "
            "against fragment ions. Give the raw files in lcms.runs to have them checked."
        )
    if statuses["conflicting"] >= _MIXTURE_CONFLICTS:
        warnings.append(
            f"Its spectra disagree at {statuses['conflicting']} positions, so it may be a mixture."
        )
    return warnings


def _coverage(residues: Sequence[ResidueRow], chain: str, length: int) -> Block:
    traces = []
    for status in _STATUSES:
        x = [row.position for row in residues if (row.chain, row.status) == (chain, status)]
        marker = {"symbol": "line-ns-open", "size": 14}
        traces.append({"name": status, "mode": "markers", "marker": marker, "x": x, "y": [status] * len(x)})
    axes = {"xaxis": {"range": [0, length + 1]}, "yaxis": {"type": "category", "autorange": "reversed"}}
    layout = {"height": 240, "showlegend": False, **axes}
    caption = "Each tick is a residue. Gaps were not seen at all."
    return figure(f"Coverage of {chain}", traces, "Position in the mature chain", "", caption, layout)


def _details(sample: CollagenOverview) -> list[Block]:
    outcomes, tables = sample.outcomes, sample.tables
    blocks = [
        *map(note, _warnings(sample)),
        facts({label: outcomes[outcome] for outcome, label in _OUTCOMES.items() if outcomes[outcome]}),
        text(" ".join(f"{s.capitalize()}: {words}." for s, words in _STATUSES.items() if sample.statuses[s])),
    ]
    if sample.nearest:
        blocks += [
            table(
                ["Rank", "Species", "Common name", "Family", "Positions compared", "Differences"],
                tables["nearest_taxa"][:10],
                "These are the closest of the sequences that you gave. They show similarity and are not an "
                "identification, because the animal itself may have no known sequence.",
            ),
            table(
                [
                    "Chain",
                    "Position",
                    "In the helix",
                    "Known",
                    "Observed",
                    "Status",
                    "Spectra",
                    "In no species",
                ],
                [row[1:] for row in tables["substitutions"]],
                f"The sample differs from {sample.nearest.taxa[0]} at these positions, and a dash stands "
                "for a gap. Before you publish a difference that rests on one spectrum, look at that "
                "spectrum. The file collagen/matches.tsv gives its run and scan for `paleopep draw`.",
            ),
        ]
    for row in tables["consensus"]:
        if row.n_spectra:
            blocks.append(_coverage(tables["residues"], row.chain, sample.chain_lengths[row.chain]))
    return [
        *blocks,
        heading("Peptides"),
        table(
            ["Chain", "Start", "End", "Sequence", "Spectra", "Checked", "The search's peptide"],
            tables["peptides"],
            _NOTATION,
        )
        | {"spectra": {"sample": sample.name, "peptide": 6}},
        heading("Hydroxylation"),
        table(
            ["Chain", "Position", "In the helix", "Residue", "Spectra", "Hydroxylated"],
            [row[:6] for row in tables["hydroxylation"] if row.n_hydroxylated],
            "These prolines and lysines were found to be hydroxylated. The counts include only the spectra "
            "whose fragments show whether they are.",
        ),
    ]


def _sample_row(sample: CollagenOverview) -> list[Any]:
    statuses = sample.statuses
    certain = round(100 * statuses["certain"] / statuses.total()) if statuses else None
    return [sample.name, sample.n_readings, round(100 * sample.coverage), certain, _nearest_words(sample)]


def _sentences(sample: CollagenOverview) -> str:
    opening = f"The peptides of {sample.name} cover {sample.coverage:.0%} of type I collagen."
    return f"{opening} {'Its sequence is' if sample.nearest else 'That is'} {_nearest_words(sample)}."


def _summary(samples: Sequence[CollagenOverview]) -> list[str]:
    read = [sample for sample in samples if sample.statuses]
    if not 0 < len(read) <= _MAX_SAMPLES_IN_SUMMARY:
        return [f"Type I collagen was read in {len(read)} of {len(samples)} LC-MS/MS samples."]
    return [" ".join([_sentences(own), *_warnings(own)]) for own in read]


def sequence_section(samples: Sequence[CollagenOverview], fdr: float) -> Section:
    blocks = [
        text(
            "Each sample's collagen was pieced together from its identified peptides. A residue is certain "
            "only where the fragment ions leave no other choice, and elsewhere the choices are written out. "
            "The whole chains are in collagen/consensus.tsv, and as FASTA in collagen/consensus.fasta."
        ),
        table(
            ["Sample", "Spectra", "Covered (%)", "Of that, certain (%)", "Result", "To check"],
            [[*_sample_row(own), " ".join(_warnings(own) if own.statuses else [])] for own in samples],
            "Coverage is of the mature chains, telopeptides included.",
        ),
    ]
    details = {sample.name: _details(sample) for sample in samples if sample.tables}
    if len(details) < (n_read := sum(bool(sample.statuses) for sample in samples)):
        shown = f"Only the first {len(details)} of the {n_read:,} samples with collagen are shown below."
        blocks.append(note(f"{shown} The tables in the folder collagen hold them all.", "info"))
    methods = (
        f"Peptides accepted at {100 * fdr:g}% FDR were placed on the aligned COL1A1 and COL1A2 "
        "chains. Where raw spectra were given, each was weighed against the sequences that its place "
        "could hold, and a bond was taken as proven if a b or y ion marked it with a probability of at "
        f"least {PROVEN_PROBABILITY}. Between proven bonds all residues of the right mass were reported, "
        "assuming glycine at every third position of the helix, in the notation of Yang (2011). Known "
        "species were ranked by the number of positions at which they matched no residue allowed."
    )
    return Section(
        "Collagen", "Collagen sequences", [*blocks, choice("Sample", details)], _summary(samples), methods
    )


def _likeness_section(n_spectra: Mapping[str, int], unexplained: Sequence[Mapping[str, Any]]) -> Section:
    title = "Collagen-like spectra"
    if not n_spectra["scored"]:
        return Section("Collagen", title, [note("No spectra were given in lcms.runs to be scored.", "info")])
    blocks = [
        text(
            "Collagen breaks into pieces of glycine, proline and hydroxyproline that other proteins seldom "
            "give. A spectrum with many of them but no match to type I collagen may be a peptide that the "
            "database lacks, another type of collagen, or a wrong match. Ion traps seldom record such small "
            "pieces."
        ),
        facts(
            {
                "Spectra scored": n_spectra["scored"],
                "Collagen-like": n_spectra["like"],
                "Of those, unidentified": n_spectra["unidentified"],
                "Assigned to another protein": n_spectra["other protein"],
            }
        ),
        table(
            list(_UNEXPLAINED.values()),
            [[row[name] for name in _UNEXPLAINED] for row in unexplained],
            "The most collagen-like spectra come first, and all are in collagen/unexplained_spectra.tsv. A "
            "score of 3 arises by chance once in a thousand spectra, and a score of 6 once in a million.",
        )
        | {"spectra": {"sample": 0, "peptide": list(_UNEXPLAINED).index("peptide")}},
    ]
    n_unexplained = n_spectra["unidentified"] + n_spectra["other protein"]
    summary = [
        f"Of {n_spectra['like']:,} spectra that look like collagen, {n_unexplained:,} were not matched to "
        "type I collagen."
    ]
    methods = (
        "Each MS/MS spectrum was searched for 18 internal fragments of collagen (Yang 2011), whose number "
        "was tested against the local density of peaks."
    )
    return Section("Collagen", title, blocks, summary if unexplained else [], methods)


def sections(
    fdr: float,
    samples: Sequence[CollagenOverview],
    n_spectra: Mapping[str, int],
    unexplained: Sequence[Mapping[str, Any]],
) -> list[Section]:
    """`n_spectra` counts those `scored`, those `like` collagen, and the unexplained by their status."""
    return [sequence_section(samples, fdr), _likeness_section(n_spectra, unexplained)]
