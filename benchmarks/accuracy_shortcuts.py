"""What the shortcuts of a large search lose against the exhaustive search, and how right sequence tags are.

The runs are real, with databases small enough for both. Name any of shortcuts, hopeless_spectra,
doubtful_proteins, no_tryptic_peptides and tags to run only those.
"""

import random
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from unittest.mock import patch

import numpy as np
import pandas as pd
from accuracy_search import DATA, FASTA, RUNS, as_large, best_hits, database, simulated_run
from measuring import show
from scale_case import E_COLI, case_scans, real_proteins, real_scans

from paleopep.chem.sequences import il_equivalent
from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.psms.reading import read_hits
from paleopep.formats.runs.runs import read_run
from paleopep.lcms.search import shortlist
from paleopep.lcms.search.fragment_evidence import searchable
from paleopep.lcms.search.narrowed import Narrowed
from paleopep.lcms.search.passes import Passes
from paleopep.lcms.search.ranking.ranking import protein_database, rank_peptides
from paleopep.lcms.search.search_settings import PRESETS, SearchSettings, make_settings
from paleopep.lcms.search.tags import read_tags, tag_hits

DEFAULT = {**PRESETS["default"], "strategy": "refined"}
ORBITRAP = "yeast and human"


def accepted(hits: pd.DataFrame) -> pd.DataFrame:
    return hits.query("q_value <= 0.01 and not is_decoy")


def search(passes: Passes, narrowed: Narrowed) -> pd.DataFrame:
    with as_large():
        return best_hits(passes.finish(narrowed).space, passes.scans)


@cache
def exhaustive(run: str) -> tuple[Passes, Narrowed, pd.DataFrame]:
    """The passes with shortcuts; and without them, the proteins kept and the PSMs accepted."""
    scans = searchable(real_scans() if run == ORBITRAP else read_run(RUNS[run][0]))
    proteins = real_proteins() if run == ORBITRAP else read_fasta(FASTA)
    passes = Passes(scans, database([protein.sequence for protein in proteins]), DEFAULT, "orbitrap")
    whole = replace(passes, values={**DEFAULT, "exhaustive": True})
    narrowed = whole.find_proteins()
    return passes, narrowed, accepted(search(whole, narrowed))


def n_same(hits: pd.DataFrame, reference: pd.DataFrame) -> int:
    return len(reference.merge(hits, on=["scan", "sequence"]))


def best_peptides(
    passes: Passes, narrowed: Narrowed, settings: SearchSettings, is_bounded: bool
) -> set[tuple[int, str]]:
    kept = [entry for entry in passes.entries if entry.pair in narrowed.pairs]
    ranking = rank_peptides([protein_database(kept, settings)], passes.scans, is_bounded=is_bounded)
    best = np.flatnonzero(np.diff(ranking.spectrum, prepend=-1))
    return {(ranking.spectrum[row], ranking.peptides[ranking.peptide[row]]) for row in best}


def shortcuts() -> None:
    for run in (ORBITRAP, *RUNS):
        passes, narrowed, reference = exhaustive(run)
        with as_large():
            chosen = passes.find_proteins()
        kept = {str(pair) for pair in chosen.pairs}
        show(f"{run}, exhaustive: PSMs at 1% FDR", len(reference))
        show(
            f"{run}, of those, in the proteins that are kept",
            sum(not kept.isdisjoint(own) for own in reference["proteins"]),
        )
        show(f"{run}, of those, best match with the shortlist", n_same(search(passes, narrowed), reference))
        both = search(passes, chosen)
        show(f"{run}, of those, best match with both", n_same(both, reference))
        show(f"{run}, with both: PSMs at 1% FDR", len(accepted(both)))
        settings = make_settings({**DEFAULT, **PRESETS["ancient"]}, "high", narrowed.resolution)
        bounded, whole = (best_peptides(passes, narrowed, settings, flag) for flag in (True, False))
        show(f"{run}, ancient: of {len(whole)} best peptides, changed by the bounds", len(whole - bounded))


def hopeless_spectra() -> None:
    """Runs large enough for some spectra to be kept from the engine. The simulated ones know their truth."""
    proteins = database([protein.sequence for protein in real_proteins()])
    runs = {
        f"{ORBITRAP} among 9,642 scrambled": (
            None,
            searchable(case_scans(10_000, random.Random(2))),
            proteins,
        )
    }
    runs |= {
        f"simulated {name}": simulated_run(name, seed) for seed, name in enumerate(("ion_trap", "orbitrap"))
    }
    for run, (forms, scans, entries) in runs.items():
        passes = Passes(scans, entries, DEFAULT, "orbitrap")
        with as_large():
            narrowed = passes.find_proteins()
        for name, least in (
            ("all spectra", len(scans)),
            ("without the hopeless", shortlist.MIN_CHANCE_SPECTRA),
        ):
            with patch.object(shortlist, "MIN_CHANCE_SPECTRA", least):
                hits = search(passes, narrowed)
            found = accepted(hits)
            if forms:
                is_wrong = found["sequence"] != [
                    il_equivalent(forms[n].sequence) for n in found["spectrum_index"]
                ]
            else:
                is_wrong = found["scan"] > len(real_scans())
            show(f"{run}, {name} ({len(hits)} matched): PSMs at 1% FDR ({is_wrong.sum()} wrong)", len(found))


def doubtful_proteins() -> None:
    """What the enamel preset loses by trying fewer modifications in proteins with little evidence."""
    passes = Passes(
        searchable(real_scans()),
        database([protein.sequence for protein in real_proteins()]),
        DEFAULT | PRESETS["enamel"] | {"fixed_modifications": DEFAULT["fixed_modifications"]},
        "orbitrap",
    )
    narrowed = passes.find_proteins()
    reference, hits = accepted(search(passes, replace(narrowed, weak_pairs=()))), search(passes, narrowed)
    show(f"enamel, {len(narrowed.pairs)} proteins with every modification: PSMs at 1% FDR", len(reference))
    show(
        f"enamel, of those, still the best match with {len(narrowed.weak_pairs)} doubtful",
        n_same(hits, reference),
    )
    show("enamel, with those doubtful: PSMs at 1% FDR", len(accepted(hits)))


def without_cuts(protein: str, peptides: Sequence[str]) -> str:
    """With alanine for the residue before each of these peptides, so that none has a tryptic start."""
    residues, text = list(protein), il_equivalent(protein)
    for start in (text.find(peptide) for peptide in peptides):
        if start > 0:
            residues[start - 1] = "A"
    return "".join(residues)


def no_tryptic_peptides() -> None:
    """The database is changed so that the peptides which were identified are at best semi-tryptic."""
    passes, _, reference = exhaustive(ORBITRAP)
    peptides = reference["sequence"].unique()
    proteins = [without_cuts(protein.sequence, peptides) for protein in real_proteins()]
    text = il_equivalent(" ".join(proteins))
    left = reference[[peptide in text for peptide in reference["sequence"]]]
    for name, changes in {
        "default": {},
        "with tags": {"uses_tags": True},
        "ancient": PRESETS["ancient"],
    }.items():
        changed = replace(passes, entries=database(proteins), values=DEFAULT | changes)
        hits = search(changed, changed.find_proteins())
        show(f"no tryptic peptides, {name}: of {len(left)} PSMs, still the best match", n_same(hits, left))


def show_right(what: str, found: pd.DataFrame, reference: pd.DataFrame) -> None:
    """A tag is right if the peptide holds it, in either direction. D and E may be deamidated N and Q."""
    as_acid = str.maketrans("INQ", "LDE")
    joined = found.merge(reference[["spectrum_index", "sequence"]])
    pairs = zip(
        joined["peptide"].str.translate(as_acid), joined["sequence"].str.translate(as_acid), strict=True
    )
    right = joined[[tag in peptide or tag[::-1] in peptide for tag, peptide in pairs]]
    for ranks in (1, 10):
        count = right.query(f"rank <= {ranks}")["spectrum_index"].nunique()
        show(f"{what}: of {len(reference)} identified spectra, with a right tag in the best {ranks}", count)


def our_tags(scans: Sequence, resolution: str) -> pd.DataFrame:
    return tag_hits(list(read_tags(scans, make_settings(DEFAULT, "high", resolution))), scans, "").to_pandas()


def tags() -> None:
    for run in (ORBITRAP, *RUNS):
        passes, narrowed, reference = exhaustive(run)
        show_right(f"tags, {run}", our_tags(passes.scans, narrowed.resolution), reference)
    scans = searchable(read_run(DATA / "mgf/Ecoli_30.mgf"))
    ours, theirs = our_tags(scans, "low"), read_hits(DATA / "directag/Ecoli_30.tags").table.to_pandas()
    theirs["peptide"] = theirs["peptide"].map(il_equivalent)
    theirs["rank"] = theirs.groupby("spectrum_index")["score"].rank(method="first", ascending=False)
    shared = theirs.query("rank == 1").merge(ours, on=["spectrum_index", "peptide"], suffixes=("_theirs", ""))
    for ranks in (1, 10):
        count = shared.query(f"rank <= {ranks}")["spectrum_index"].nunique()
        show(f"Ecoli_30: of {len(scans)} spectra, DirecTag's best tag is in our best {ranks}", count)
    if E_COLI.exists():
        proteins = [
            protein.sequence for protein in read_fasta(E_COLI) if not protein.accession.startswith("rev_")
        ]
        passes = Passes(scans, database(proteins), DEFAULT)
        reference = accepted(best_hits(passes.finish(passes.find_proteins()).space, scans))
        show_right("tags, Ecoli_30", ours, reference)
        show_right("DirecTag, Ecoli_30", theirs, reference)


if __name__ == "__main__":
    parts = {
        part.__name__: part
        for part in (shortcuts, hopeless_spectra, doubtful_proteins, no_tryptic_peptides, tags)
    }
    for name in sys.argv[1:] or parts:
        parts[name]()
