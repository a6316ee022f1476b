"""The report's account of each sample's collagen sequence, and of the collagen-like spectra left over."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from paleopep.formats.collagen.readings import UNEXPLAINED_COLUMNS
from paleopep.formats.stored.findings import unpack
from paleopep.lcms.sequencing.proof import PROVEN_PROBABILITY
from paleopep.lcms.sequencing.sample import Row, SampleCollagen
from paleopep.report.blocks import Block, Section, choice, facts, figure, heading, note, table, text

_STATUSES = {
    "certain": "the fragment ions allow one residue",
    "ambiguous": "they allow several",
    "unchecked": "the search engine's word, with no spectrum to check",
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
_MOST_SAMPLES_IN_SUMMARY, _MOST_ROWS = 5, 1000
# One or two disputed positions are what chance and an animal's two alleles give.
_MIXTURE_CONFLICTS = 5
# One wrong peptide can make this many differences.
_CLOSE_DIFFERENCES = 2
_FEW_SPECTRA = 5


def _nearest_words(sample: SampleCollagen) -> str:
    if not sample.matches:
        return "no spectrum identified; the Searches page says if its runs failed"
    if not sample.statuses:
        return "no type I collagen read"
    if not sample.nearest:
        return "too little collagen to compare with known species"
    best, taxa = sample.nearest[0], [relative.taxon for relative in sample.nearest]
    names = " or ".join(taxa)
    if len(taxa) > 2:
        names = f"{len(taxa)} species of {sample.taxonomy.common_clade(taxa)} equally"
    words = f"nearest to {names}, differing at {len(best.differences)} of {best.n_compared:,} positions"
    most = len(best.differences) + _CLOSE_DIFFERENCES
    close = [
        relative.taxon for relative in sample.relatives if relative.rank and len(relative.differences) <= most
    ]
    if len(close) > len(taxa):
        words += f" (almost as near: {len(close) - len(taxa)} more of {sample.taxonomy.common_clade(close)})"
    return words


def _warnings(sample: SampleCollagen) -> list[str]:
    statuses, warnings = sample.statuses, []
    if sample.is_blank and statuses:
        warnings.append("This blank holds collagen, which may be in the samples too.")
    if sum(match.reading is not None for match in sample.matches) < _FEW_SPECTRA:
        warnings.append(
            "So few matches may be chance or carry-over; they do not show that collagen is present."
        )
    if statuses["unchecked"]:
        warnings.append(
            f"{statuses['unchecked']:,} positions are the search engine's word, not checked against fragment "
            "ions. Give the raw files in lcms.runs to have them checked."
        )
    if statuses["conflicting"] >= _MIXTURE_CONFLICTS:
        warnings.append(f"Spectra disagree at {statuses['conflicting']} positions; it may be a mixture.")
    return warnings


def _coverage(residues: Sequence[Row], chain: str, length: int) -> Block:
    traces = []
    for status in _STATUSES:
        x = [position for own, position, _, _, state, _ in residues if (own, state) == (chain, status)]
        marker = {"symbol": "line-ns-open", "size": 14}
        traces.append({"name": status, "mode": "markers", "marker": marker, "x": x, "y": [status] * len(x)})
    axes = {"xaxis": {"range": [0, length + 1]}, "yaxis": {"type": "category", "autorange": "reversed"}}
    layout = {"height": 240, "showlegend": False, **axes}
    caption = "Each tick is a residue. Gaps were not seen at all."
    return figure(f"Coverage of {chain}", traces, "Position in the mature chain", "", caption, layout)


def _details(sample: SampleCollagen, tables: Mapping[str, Sequence[Row]]) -> list[Block]:
    outcomes = Counter[str](match.outcome for match in sample.matches)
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
                "The nearest of the sequences given. This is a likeness, not an identification: the animal "
                "itself may have no known sequence.",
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
                f"Differences from {sample.nearest[0].taxon}; a dash is a gap. Before publishing one that "
                "rests on one spectrum, look at that spectrum: collagen/matches.tsv gives its run and scan.",
            ),
        ]
    for (chain, n_spectra, *_), profile in zip(tables["consensus"], sample.profiles, strict=True):
        if n_spectra:
            blocks.append(_coverage(tables["residues"], chain, profile.alignment.length))
    return [
        *blocks,
        heading("Peptides"),
        table(
            ["Chain", "Start", "End", "Sequence", "Spectra", "Checked"],
            [row[:6] for row in tables["peptides"]],
            _NOTATION,
        ),
        heading("Hydroxylation"),
        table(
            ["Chain", "Position", "In the helix", "Residue", "Spectra", "Hydroxylated"],
            [row[:6] for row in tables["hydroxylation"] if row[5]],
            "Prolines and lysines found hydroxylated, and in how many of the spectra that could tell.",
        ),
    ]


class SequenceReport:
    """Gathers samples one at a time, so that a large study's readings are never all in memory."""

    def __init__(self, fdr: float) -> None:
        self._fdr = fdr
        self._rows: list[list[Any]] = []
        self._details: dict[str, list[Block]] = {}
        self._lines: list[str] = []

    def add(self, sample: SampleCollagen, tables: Mapping[str, Sequence[Row]]) -> None:
        statuses, chains = sample.statuses, tables["consensus"]
        coverage = 100 * sum(row[3] for row in chains) / len(chains)
        certain = round(100 * statuses["certain"] / statuses.total()) if statuses else None
        words = _nearest_words(sample)
        self._rows.append([sample.name, sum(row[1] for row in chains), round(coverage), certain, words])
        if statuses:
            self._details[sample.name] = _details(sample, tables)
            line = f"Collagen of {sample.name}: {coverage:.0f}% covered; {words}."
            self._lines.append(" ".join([line, *_warnings(sample)]))

    def section(self) -> Section:
        summary = self._lines
        if not 0 < len(summary) <= _MOST_SAMPLES_IN_SUMMARY:
            summary = [f"Type I collagen was read in {len(summary)} of {len(self._rows)} LC-MS/MS samples."]
        blocks = [
            text(
                "Each sample's collagen, pieced together from its identified peptides. A residue is certain "
                "only where fragment ions leave no other choice; elsewhere the choices are written out. The "
                "whole chains are in collagen/consensus.tsv, and as FASTA in collagen/consensus.fasta."
            ),
            table(
                ["Sample", "Spectra", "Covered (%)", "Of that, certain (%)", "Result"],
                self._rows,
                "Coverage is of the mature chains, telopeptides included.",
            ),
        ]
        if self._details:
            blocks.append(choice("Sample", self._details))
        methods = (
            f"Peptides accepted at {100 * self._fdr:g}% FDR were placed on the aligned COL1A1 and COL1A2 "
            "chains. Where raw spectra were given, each was weighed against the sequences that its place "
            "could hold, and a bond was taken as proven if a b or y ion marked it with a probability of at "
            f"least {PROVEN_PROBABILITY}. Between proven bonds all residues of the right mass were reported, "
            "assuming glycine at every third position of the helix, in the notation of Yang (2011). Known "
            "species were ranked by the number of positions at which they matched no residue allowed."
        )
        return Section("Collagen", "Collagen sequences", blocks, summary, methods)


def likeness_section(n_scored: int, n_like: int, unexplained: Sequence[Sequence[Any]]) -> Section:
    title = "Collagen-like spectra"
    if not n_scored:
        return Section("Collagen", title, [note("No spectra were given in lcms.runs to be scored.", "info")])
    statuses = Counter(row[UNEXPLAINED_COLUMNS.index("status")] for row in unexplained)
    blocks = [
        text(
            "Collagen breaks into pieces of glycine, proline and hydroxyproline that other proteins seldom "
            "give. A spectrum with many of them but no match to type I collagen may be a peptide that the "
            "database lacks, another type of collagen, or a wrong match. Ion traps seldom record such small "
            "pieces."
        ),
        facts(
            {
                "Spectra scored": n_scored,
                "Collagen-like": n_like,
                "Of those, unidentified": statuses["unidentified"],
                "Assigned to another protein": statuses["other protein"],
            }
        ),
        table(
            ["Sample", "Run", "Scan", "Time (s)", "m/z", "Markers", "Score", "Status", "Peptide", "Protein"],
            sorted(unexplained, key=lambda row: -row[UNEXPLAINED_COLUMNS.index("score")])[:_MOST_ROWS],
            "The most collagen-like first; all are in collagen/unexplained_spectra.tsv. A score of 3 is one "
            "chance in a thousand, and 6 one in a million.",
        ),
    ]
    summary = [f"Collagen-like spectra not matched to type I collagen: {len(unexplained):,} of {n_like:,}."]
    methods = (
        "Each MS/MS spectrum was searched for 18 internal fragments of collagen (Yang 2011), whose number "
        "was tested against the local density of peaks."
    )
    return Section("Collagen", title, blocks, summary if unexplained else [], methods)


def sections(fdr: float, samples: Sequence[bytes], likeness: tuple[Any, ...]) -> list[Section]:
    """Each sample is packed, with its tables, so that only one at a time is in memory."""
    report = SequenceReport(fdr)
    for sample in samples:
        report.add(*unpack(sample))
    return [report.section(), likeness_section(*likeness)]
