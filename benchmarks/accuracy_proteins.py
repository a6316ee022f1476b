"""Do the peptide and protein lists of small real samples hold as many wrong entries as they state?

Entrapment: every protein gets a shuffled copy, which is searched as a target, so a match to it is surely
wrong. For peptides the copy is joined to its protein, and so survives every narrowing of the search with it.
For proteins it is an entry of its own. The share of decoy matches that fall in copies shows how many wrong
matches each trapped one stands for. The usual list, of the PSMs with q <= 1%, is the control.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from accuracy_search import DATA, FASTA, RUNS, best_hits, database, shuffled, space_of
from measuring import show

from paleopep.chem.sequences import il_equivalent
from paleopep.collagen.taxonomy import Taxonomy
from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.runs.runs import read_run
from paleopep.lcms.comparison.results import Result
from paleopep.lcms.proteins.database import ProteinDatabase, database_protein
from paleopep.lcms.proteins.groups import group_proteins
from paleopep.lcms.proteins.peptide_lists import PeptideList, list_peptides
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.fragment_evidence import searchable

FDR, TOLERANCE_DA = 0.01, 0.015
PROTEOME = DATA / "proteome"
# Each case has its databases, its number of shuffles, and the runs of each of its samples.
CASES = {
    "three samples of few proteins": ([FASTA], 8, [[file] for file, _ in RUNS.values()]),
    "one sample of many proteins": (sorted(PROTEOME.glob("*.fasta")), 3, [sorted(PROTEOME.glob("*.mzML"))]),
}


def search(runs: Sequence[Sequence[Scan]], sequences: Sequence[str]) -> tuple[list[Result], PeptideList]:
    entries, results = database(sequences), []
    for number, scans in enumerate(runs):
        hits = best_hits(space_of(scans, entries, "refined"), scans).assign(q_source="target-decoy")
        hits["proteins"] = hits["proteins"].map(list)
        results.append(Result("sage", f"run {number}", "sage", "target-decoy", hits, FDR))
    return results, list_peptides(results, FDR, TOLERANCE_DA)


def trapped_peptides(runs: Sequence[Sequence[Scan]], proteins: list[str], copies: list[str]) -> Counter[str]:
    originals = il_equivalent(" ".join(entry.sequence for entry in database(proteins)))
    results, found = search(runs, [protein + copy for protein, copy in zip(proteins, copies, strict=True)])
    psms, listed = pd.concat([result.psms for result in results]), found.peptides
    lists = {
        "decoys": psms["sequence"][psms["is_decoy"]],
        "usual": pd.concat([result.identified["sequence"] for result in results]).unique(),
        "ours": listed["sequence"][~listed["is_decoy"]],
    }
    counts = Counter({name: len(peptides) for name, peptides in lists.items()})
    counts.update({f"{name} trapped": sum(p not in originals for p in own) for name, own in lists.items()})
    return counts + Counter(stated=np.nan_to_num(found.fdr) * counts["ours"])


def trapped_proteins(runs: Sequence[Sequence[Scan]], proteins: list[str], copies: list[str]) -> Counter[str]:
    results, found = search(runs, proteins + copies)
    entries = [database_protein(str(n), sequence=sequence) for n, sequence in enumerate(proteins + copies)]
    known = ProteinDatabase(entries, found.peptides["sequence"], Taxonomy([]), ["DECOY_"])
    sample, psms = group_proteins(found, known, FDR, {}), pd.concat([result.psms for result in results])
    lists = {
        "decoys": psms["proteins"][psms["is_decoy"]].tolist(),
        "usual": {tuple(names[:1]) for result in results for names in result.identified["proteins"]},
        "ours": [group.members for group in sample.groups],
        "two": [group.members for group in sample.groups if group.has_two_unique_peptides],
    }
    counts = Counter({name: len(groups) for name, groups in lists.items()})
    for name, groups in lists.items():
        numbers = [min(int(member.removeprefix("DECOY_")) for member in members) for members in groups]
        counts[f"{name} trapped"] = sum(number >= len(proteins) for number in numbers)
    return counts + Counter(stated=np.nan_to_num(sample.fdr) * counts["ours"])


def shuffles(proteins: list[str], n_shuffles: int) -> Iterator[list[str]]:
    for seed in range(n_shuffles):
        rng = np.random.default_rng(seed)
        yield [shuffled(protein, rng) for protein in proteins]


def report(what: str, counts: Counter[str]) -> None:
    share, stated = counts["decoys trapped"] / counts["decoys"], counts["stated"] / counts["ours"]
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
    for case, (databases, n_shuffles, files) in CASES.items():
        proteins = list(dict.fromkeys(protein.sequence for path in databases for protein in read_fasta(path)))
        samples = [[searchable(read_run(file)) for file in sample] for sample in files]
        for unit, count in (("peptides", trapped_peptides), ("proteins", trapped_proteins)):
            tallies = (
                count(runs, proteins, copies) for copies in shuffles(proteins, n_shuffles) for runs in samples
            )
            report(f"{case}, {unit}", sum(tallies, Counter()))
