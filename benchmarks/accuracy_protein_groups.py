"""Our protein groups beside those of picked-group-fdr (The et al. 2022), from the same real peptides.

It needs `pip install picked-group-fdr`, and says so if that is missing. The library is not used in the
workflow, as it knows nothing of deamidation, mass shifts or species.
"""

import importlib.util
import sys

import numpy as np
from measuring import SHARED, show

from paleopep.collagen.taxonomy import Taxonomy
from paleopep.formats.psms.reading import read_hits
from paleopep.lcms.comparison.results import Result, as_leucine
from paleopep.lcms.peptides.decoy_tags import DecoyTags
from paleopep.lcms.proteins.database import ProteinDatabase
from paleopep.lcms.proteins.groups import group_proteins
from paleopep.lcms.proteins.peptide_lists import list_peptides
from paleopep.lcms.psms.collation import Thresholds, list_psms

SEARCHES = ("comet/comet-tsv-cut.txt", "mzid/combined_fdr_1.2.mzid.gz", "comet/BSA1.pep.xml")
FDR = 0.05


def compare(file: str) -> None:
    from picked_group_fdr import methods, picked_group_fdr

    table = list_psms("search", read_hits(SHARED / "data/lcms" / file), Thresholds())
    psms = table.to_pandas().dropna(subset="q_value")
    psms = psms.assign(sequence=as_leucine(psms["peptide"]), proteins=psms["proteins"].map(list))
    found = list_peptides([Result("search", "run", "engine", "target-decoy", psms, FDR)], FDR, 0.015)
    peptides = found.peptides
    database = ProteinDatabase([], peptides["sequence"], Taxonomy([]), DecoyTags())
    ours = group_proteins(found, database, FDR, {})
    # The peer takes error probabilities, and knows decoys by one prefix.
    given = {}
    for row in peptides.itertuples():
        numbers = (
            database.decoy_twins(row.proteins)
            if row.is_decoy
            else database.holders(row.sequence, row.proteins)
        )
        names = ["REV__" * row.is_decoy + database[number].accession for number in sorted(numbers)]
        given[row.sequence] = 1 / (1 + np.exp(row.score)), names
    method = methods.parse_method_toml("picked_protein_group_mq_input", use_pseudo_genes=False)
    results = picked_group_fdr.get_protein_group_results(
        given, method_config=method, keep_all_proteins=True, protein_group_fdr_threshold=ours.fdr
    )
    theirs = [set(g.proteinIds.split(";")) for g in results if g.reverse != "+" and g.qValue <= ours.fdr]
    members = {member for group in ours.groups for member in group.members}
    show(f"{file}: groups at {ours.fdr:.1%}, ours and the peer's", f"{len(ours.groups)} and {len(theirs)}")
    show("    % of the peer's that we list", 100 * np.mean([bool(g & members) for g in theirs]), at_least=90)
    listed = set().union(*theirs)
    show(
        "    % of ours that the peer lists",
        100 * np.mean([g.protein in listed for g in ours.groups]),
        at_least=90,
    )


if __name__ == "__main__":
    if not importlib.util.find_spec("picked_group_fdr"):
        print("picked-group-fdr is not installed, so the groups were not compared with it.")
        sys.exit()
    for search in SEARCHES:
        compare(search)
