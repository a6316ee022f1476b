"""The report's account of the combinatorial collagen database."""

from collections.abc import Mapping, Sequence
from typing import Any

from paleopep.collagen.alignment import Alignment
from paleopep.collagen.unit_summary import UnitSummary
from paleopep.formats.results.collagen_database import UNITS
from paleopep.report.blocks import Section, facts, figure, note, table, text

_METHODS = {
    "extended": (
        "Each family was weighted equally, and residues unseen in a column were allowed at rates learned "
        "from the alignment. The {cap:,} most probable peptides of a unit at most were kept, including those "
        "with known gaps and with new or lost cleavage sites, and a tenth as many with one missed cleavage."
    ),
    "seen_residues": "Each unit kept up to {cap:,} of the most probable combinations of its residues.",
    "thesis": "The residues seen were combined, less the rarest in any unit of over {cap:,} peptides.",
}


def _known_versions(units: Sequence[UnitSummary], chain: str, symbol: str) -> dict[str, Any]:
    """The trace of how many versions of each unit the given sequences have, along one chain."""
    units = [unit for unit in units if unit.chain == chain and not unit.missed_cleavages and unit.n_known]
    return {
        "name": chain,
        "mode": "markers",
        "marker": {"symbol": symbol},
        "x": [unit.start for unit in units],
        "y": [unit.n_known for unit in units],
        "text": [unit.unit for unit in units],
    }


def sections(
    units: Sequence[UnitSummary],
    alignments: Sequence[Alignment],
    families: Mapping[str, str],
    passed_over: Sequence[str],
    method: str,
    cap: int,
) -> list[Section]:
    rows = [[getattr(unit, name) for name in UNITS.names] for unit in units]
    n_peptides, n_known = sum(unit.n_peptides for unit in units), sum(unit.n_known for unit in units)
    records = {f"{alignment.chain} sequences": len(alignment.rows) for alignment in alignments}
    summary = [f"The collagen database has {n_peptides:,} peptides, from {sum(records.values())} sequences."]
    if passed_over:
        names = ", ".join(passed_over[:5]) + ", ..." * (len(passed_over) > 5)
        summary.append(
            f"It leaves out the records that are not COL1A1 or COL1A2: {names} ({len(passed_over)} in all)."
        )
    if len(alignments) == 1:
        summary.append(f"It covers {alignments[0].chain} only, as no sequence of the other chain was given.")
    searching = "with up to one missed cleavage" if method == "extended" else "with no missed cleavage"
    blocks = [
        text(
            "An animal whose collagen has never been sequenced mostly recombines the differences found among "
            "those that have. This database lists such peptides, so a search can find them. To use it in "
            f"another engine, search collagen/database.fasta with trypsin, {searching}, and take the decoys "
            "from collagen/decoys.fasta."
        ),
        *map(note, summary[1:]),
        facts(
            {
                **records,
                "Taxa": len(families),
                "Families": len(set(families.values())),
                "Peptides": f"{n_peptides:,}",
                "Known peptides": f"{n_known:,}",
            }
        ),
        figure(
            "Where the known collagens differ",
            [_known_versions(units, a.chain, s) for a, s in zip(alignments, ("circle", "x"), strict=False)],
            "Position in the mature chain",
            "Known versions of the peptide",
            "Each point is a tryptic unit. The higher it lies, the better that peptide tells animals apart.",
        ),
        table(
            ["Unit", "Missed cleavages", "Peptides", "Known", "Most probable", "Its probability"],
            rows,
            "Each unit is named by its chain and positions. Every peptide is listed in "
            "collagen/database.tsv.",
        ),
    ]
    methods = (
        f"A combinatorial database of {n_peptides:,} type I collagen peptides was built after UniColl from "
        f"{sum(records.values())} sequences, aligned by helix position and, in the telopeptides, with FAMSA. "
        f"{_METHODS[method].format(cap=cap)} Decoys kept the glycines and cleavage sites of their targets."
    )
    return [Section("Collagen", "The combinatorial database", blocks, summary, methods)]
