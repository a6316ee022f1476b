"""Do the peptide and protein lists of small real samples hold as many wrong entries as they state?

Entrapment: every protein gets a shuffled copy, which is searched as a target, so a match to it is surely
wrong. For peptides the copy is joined to its protein, and so survives every narrowing of the search with it.
The share of decoy matches that fall in copies shows how many wrong peptides each trapped one stands for.
For proteins the copy is an entry of its own, and each trapped one stands for two: itself, and one among the
as many real entries. The usual list, from the PSMs with q <= 1%, is given for comparison.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from accuracy_search import FASTA, RUNS, best_hits, database, shuffled, space_of
from measuring import show

from paleopep.chem.sequences import il_equivalent
from paleopep.collagen.taxonomy import Taxonomy
from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.runs.runs import read_run
from paleopep.lcms.comparison.results import Result
from paleopep.lcms.peptides.decoy_tags import DecoyTags
from paleopep.lcms.proteins.database import ProteinDatabase, database_protein
from paleopep.lcms.proteins.groups import group_proteins
from paleopep.lcms.proteins.peptide_lists import PeptideList, list_peptides
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.fragment_evidence import searchable

FDR, TOLERANCE_DA = 0.01, 0.015
SHUFFLES = 8


def search(scans: Sequence[Scan], sequences: Sequence[str]) -> tuple[Result, PeptideList]:
    hits = best_hits(space_of(scans, database(sequences), "refined"), scans)
    hits = hits.assign(q_source="target-decoy", proteins=hits["proteins"].map(list))
    result = Result("sage", "run", "sage", "target-decoy", hits, FDR)
    return result, list_peptides([result], FDR, TOLERANCE_DA)


def trapped_peptides(scans: Sequence[Scan], proteins: list[str], copies: list[str]) -> Counter[str]:
    originals = il_equivalent(" ".join(entry.sequence for entry in database(proteins)))
    result, found = search(scans, [protein + copy for protein, copy in zip(proteins, copies, strict=True)])
    psms, listed = result.psms, found.peptides
    lists = {
        "decoys": psms["sequence"][psms["is_decoy"]],
        "usual": result.identified["sequence"].unique(),
        "ours": listed["sequence"][~listed["is_decoy"]],
    }
    counts = Counter({name: len(peptides) for name, peptides in lists.items()})
    counts.update({f"{name} trapped": sum(p not in originals for p in own) for name, own in lists.items()})
    return counts + Counter(stated=np.nan_to_num(found.fdr) * counts["ours"])


def trapped_proteins(scans: Sequence[Scan], proteins: list[str], copies: list[str]) -> Counter[str]:
    result, found = search(scans, proteins + copies)
    entries = [database_protein(str(n), sequence=sequence) for n, sequence in enumerate(proteins + copies)]
    known = ProteinDatabase(entries, found.peptides["sequence"], Taxonomy([]), DecoyTags())
    sample = group_proteins(found, known, FDR, {})
    lists = {
        "usual": {tuple(names[:1]) for names in result.identified["proteins"]},
        "ours": [group.members for group in sample.groups],
        "two": [group.members for group in sample.groups if group.has_two_unique_peptides],
    }
    counts = Counter({name: len(groups) for name, groups in lists.items()})
    for name, groups in lists.items():
        numbers = [min(int(member) for member in members) for members in groups]
        counts[f"{name} trapped"] = sum(number >= len(proteins) for number in numbers)
    return counts + Counter(stated=np.nan_to_num(sample.fdr) * counts["ours"])


def report(what: str, counts: Counter[str]) -> None:
    share = counts["decoys trapped"] / counts["decoys"] if counts["decoys"] else 0.5
    stated = counts["stated"] / counts["ours"]
    show(f"{what}: % wrong that the lists state", 100 * stated)
    # Two standard errors of the count of trapped entries.
    limit = 100 * (stated + 2 * np.sqrt(stated / share / counts["ours"]))
    for name, words in (
        ("ours", "in the lists"),
        ("usual", "from PSMs at 1%"),
        ("two", "with two unique peptides"),
    ):
        if counts[name]:
            trapped = counts[f"{name} trapped"]
            wrong, bound = 100 * trapped / share / counts[name], round(limit, 1) if name == "ours" else None
            show(f"    % wrong {words} ({trapped} of {counts[name]} trapped)", wrong, at_most=bound)


if __name__ == "__main__":
    proteins = [protein.sequence for protein in read_fasta(FASTA)]
    runs = [searchable(read_run(file)) for file, _ in RUNS.values()]
    generators = map(np.random.default_rng, range(SHUFFLES))
    shuffles = [[shuffled(protein, rng) for protein in proteins] for rng in generators]
    for unit, count in (("peptides", trapped_peptides), ("proteins", trapped_proteins)):
        report(
            unit, sum((count(scans, proteins, copies) for copies in shuffles for scans in runs), Counter())
        )
