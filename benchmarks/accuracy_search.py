"""What the engines identify in the real runs, and whether their FDR holds, across passes too.

Entrapment: each protein gets a shuffled copy of itself joined to its end. The copy is searched as a target
and survives every narrowing with its protein, and a match to it is surely wrong. Copies draw more than half
of the wrong matches, as related proteins share peptides and their copies do not; the decoys show how many
more. A careless two-pass search is the control that must fail.

Name any of identifications, variations, entrapment and simulated to run only those. Comet must be installed.
"""

import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from measuring import PALEOPEP, SHARED, measure, show

from paleopep.chem.enzymes import TRYPSIN
from paleopep.chem.sequences import il_equivalent
from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.runs.runs import read_run
from paleopep.formats.search.engines import NamedEngine
from paleopep.lcms.comparison.consensus import combine
from paleopep.lcms.comparison.results import Result
from paleopep.lcms.fdr import q_values
from paleopep.lcms.peptides.proforma import Peptidoform
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.decoys import DatabaseEntry, with_decoy
from paleopep.lcms.search.engine_hits import rescored_hits
from paleopep.lcms.search.fragment_evidence import searchable
from paleopep.lcms.search.match_features import score_candidates
from paleopep.lcms.search.passes import prepare
from paleopep.lcms.search.sage import search_with_sage
from paleopep.lcms.search.search_settings import PRESETS
from paleopep.lcms.search.search_space import SearchSpace
from paleopep.simulate.ms2_spectra import random_protein, simulate_spectra, tryptic_forms

DATA = SHARED / "data/lcms"
FASTA = DATA / "comet/database.fasta"
# With what Comet alone, ranked by E-value, finds at 1%.
RUNS = {
    "BSA1": (DATA / "mzml/BSA1.mzML", 106),
    "BSA2": (DATA / "mzml/BSA2.mzML", 55),
    "BLG": (DATA / "mgf/BLG_LS_T12_subset_100.mgf", 65),
}
# With their databases and survey analysers.
OTHER_RUNS = (
    ("mzml/201208-378803.mzML", "fasta/cow.protein.PRG2012-subset.fasta", ""),
    ("mzxml/BSA_min_21.mzXML", "comet/database.fasta", "orbitrap"),
)
SHUFFLES = 3
CONTROL = "careless control"
LEVELS = (0.01, 0.05, 0.1)


def identifications() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        pd.DataFrame({"run": list(RUNS), "file": [file for file, _ in RUNS.values()]}).to_csv(
            folder / "runs.csv", index=False
        )
        (folder / "config.yaml").write_text(
            f"lcms: {{fasta: '{FASTA}', runs: runs.csv, engines: [sage, comet]}}"
        )
        tables = ["lcms/identifications.tsv", "lcms/consensus.tsv"]
        measure([*PALEOPEP, "run", "--configfile", "config.yaml", "--out", "out", "--", *tables], folder)
        found = pd.concat([pd.read_csv(folder / "out" / table, sep="\t") for table in tables])
    counts = found[found["fdr"] == 0.01].set_index(["search", "run"])["n_psms"]
    for run, (_, plain) in RUNS.items():
        show(f"{run}, PSMs at 1% FDR, default search (Sage)", int(counts["sage", run]), at_least=plain)
        show(f"{run}, Comet run here", int(counts["comet", run]))
        alone = int(counts["sage", run])
        show(f"{run}, both engines, against plain Comet", int(counts["consensus", run]), at_least=plain + 1)
        show(f"{run}, both engines, against the default", int(counts["consensus", run]), at_least=alone + 1)
    totals = counts.groupby("search").sum()
    show("all runs, both engines, against the default", int(totals["consensus"]), at_least=totals["sage"] + 1)


def database(sequences: Sequence[str]) -> list[DatabaseEntry]:
    return [
        entry
        for n, text in enumerate(sequences)
        for entry in with_decoy(DatabaseEntry(str(n), text, False, n), TRYPSIN)
    ]


def as_large() -> AbstractContextManager:
    """Within this, every search takes the shortcuts of a large one unless it is set to be exhaustive."""
    return patch("paleopep.lcms.search.search_size.MAX_EXHAUSTIVE_FORMS", -1)


def space_of(
    scans: Sequence[Scan], entries: Sequence[DatabaseEntry], strategy: str, survey: str = "orbitrap"
) -> SearchSpace:
    return prepare(scans, entries, {**PRESETS["default"], "strategy": strategy}, survey).space


def best_hits(space: SearchSpace, scans: Sequence[Scan], engine: str = "Sage") -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        candidates = space.search(NamedEngine(engine, Path(folder)), scans)
    hits = rescored_hits(candidates, space, scans)[0].to_pandas().query("rank == 1")
    return hits.assign(
        q_value=q_values(hits["score"], hits["is_decoy"]), sequence=hits["peptide"].map(il_equivalent)
    )


def together(engines: dict[str, pd.DataFrame]) -> pd.DataFrame:
    results = [Result(name, "run", name, "target-decoy", psms, 0.01) for name, psms in engines.items()]
    return combine(results).psms


def every_search(scans: Sequence[Scan], entries: Sequence[DatabaseEntry]) -> dict[str, pd.DataFrame]:
    spaces = {name: space_of(scans, entries, name) for name in ("narrow", "refined", "multipass")}
    hits = {name: best_hits(spaces[name], scans) for name in ("narrow", "refined")}
    is_same = spaces["multipass"] == spaces["refined"]
    hits["multipass"] = hits["refined"] if is_same else best_hits(spaces["multipass"], scans)
    engines = {"Sage": hits["refined"], "Comet": best_hits(spaces["refined"], scans, "Comet")}
    hits["refined, Comet"] = engines["Comet"]
    hits["refined, both engines"] = together(engines)
    with as_large():
        hits["refined, with shortcuts"] = best_hits(space_of(scans, entries, "refined"), scans)
    # Keeps the peptides that matched a target well in a first pass, and only then makes decoys for them.
    kept = sorted(set(hits["narrow"].query("not is_decoy and score > 0")["peptide"]))
    hits[CONTROL] = best_hits(replace(spaces["narrow"], entries=database(kept)), scans)
    return hits


def n_identified(hits: pd.DataFrame) -> int:
    return len(hits.query("q_value <= 0.01 and not is_decoy"))


def variations() -> None:
    """One tryptic pass, like the reference searches of BSA; and runs of two other instruments."""
    entries = database([protein.sequence for protein in read_fasta(FASTA)])
    for run, (file, _) in RUNS.items():
        scans = searchable(read_run(file))
        hits = best_hits(space_of(scans, entries, "narrow"), scans)
        show(f"{run}, one tryptic pass of Sage", n_identified(hits))
    for file, fasta, survey in OTHER_RUNS:
        scans = searchable(read_run(DATA / file))
        entries = database([protein.sequence for protein in read_fasta(DATA / fasta)])
        space = space_of(scans, entries, "refined", survey)
        engines = {engine: best_hits(space, scans, engine) for engine in ("Sage", "Comet")}
        for name, hits in {**engines, "both engines": together(engines)}.items():
            show(f"{file}, {name}", n_identified(hits))


def shuffled(protein: str, rng: np.random.Generator) -> str:
    """Lysine and arginine stay in place, so that the peptides are as many and as long."""
    residues = np.array(list(protein))
    free = ~np.isin(residues, ["K", "R"])
    residues[free] = rng.permutation(residues[free])
    return "".join(residues)


def entrapped_hits() -> Iterator[pd.DataFrame]:
    """The best hits of each search, with `in_copy` for those in a shuffled copy or in its decoy."""
    proteins = [protein.sequence for protein in read_fasta(FASTA)]
    originals = il_equivalent(" ".join(entry.sequence for entry in database(proteins)))
    runs = {run: searchable(read_run(file)) for run, (file, _) in RUNS.items()}
    for seed in range(SHUFFLES):
        rng = np.random.default_rng(seed)
        entries = database([protein + shuffled(protein, rng) for protein in proteins])
        for run, scans in runs.items():
            for strategy, hits in every_search(scans, entries).items():
                in_copy = [peptide not in originals for peptide in hits["sequence"]]
                yield hits.assign(strategy=strategy, run=run, seed=seed, in_copy=in_copy)


def entrapment() -> None:
    for strategy, hits in pd.concat(entrapped_hits()).groupby("strategy", sort=False):
        share = hits.loc[hits["is_decoy"], "in_copy"].mean()
        show(f"entrapment, {strategy}, share of decoy matches in copies", share)
        for level in LEVELS:
            trapped = hits.loc[(hits["q_value"] <= level) & ~hits["is_decoy"], "in_copy"]
            # Two standard errors, and the one wrong match a search that goes unseen without (decoys + 1).
            limit = level + 2 * np.sqrt(level / share / len(trapped)) + SHUFFLES * len(RUNS) / len(trapped)
            show(
                f"entrapment, {strategy}, wrong at {level:.0%} ({trapped.sum()} of {len(trapped)} trapped)",
                trapped.mean() / share,
                **{"at_least" if strategy == CONTROL else "at_most": round(limit, 3)},
            )
        strict = [
            one.loc[(q_values(one["score"], one["is_decoy"], plus_one=True) <= 0.01) & ~one["is_decoy"]]
            for _, one in hits.groupby(["seed", "run"])
        ]
        trapped = pd.concat(strict)["in_copy"]
        counts = f"{trapped.sum()} of {len(trapped)} trapped"
        show(f"entrapment, {strategy}, wrong at 1% with decoys + 1 ({counts})", trapped.mean() / share)


def simulated_run(analyser: str, seed: int) -> tuple[list[Peptidoform], list[Scan], list[DatabaseEntry]]:
    """5,000 weak spectra and their truth. Half are of proteins that the database lacks."""
    rng = np.random.default_rng(seed)
    proteins = [random_protein(300, rng) for _ in range(200)]
    pool = tryptic_forms(proteins[:40] + proteins[-40:])
    forms = [pool[number] for number in rng.integers(len(pool), size=5000)]
    return forms, searchable(simulate_spectra(forms, analyser, seed, strength=1.0)), database(proteins[:-40])


def simulated() -> None:
    """Runs large enough for the learned score."""
    for seed, analyser in enumerate(("ion_trap", "orbitrap")):
        forms, scans, entries = simulated_run(analyser, seed)
        space = space_of(scans, entries, "refined")
        candidates = space.search(search_with_sage, scans)
        table, learned_folds = rescored_hits(candidates, space, scans)
        hits = table.to_pandas().query("rank == 1")
        q = q_values(hits["score"], hits["is_decoy"])
        truth = [il_equivalent(forms[index].sequence) for index in hits["spectrum_index"]]
        is_wrong = hits["peptide"].map(il_equivalent) != truth
        for level in LEVELS[:2]:
            passed = is_wrong[(q <= level) & ~hits["is_decoy"]]
            limit = round(level + 2 * np.sqrt(2 * level / len(passed)), 3)
            show(
                f"simulated {analyser}, wrong share of {len(passed)} PSMs at {level:.0%}",
                passed.mean(),
                at_most=limit,
            )
        matches = score_candidates(candidates, space.entries, scans, space.settings)
        best = matches.best()
        is_decoy = np.array(
            [all(space.entries[n].is_decoy for n in matches.candidates[row].entries) for row in best]
        )
        fixed = np.count_nonzero((q_values(matches.score[best], is_decoy) <= 0.01) & ~is_decoy)
        show(
            f"simulated {analyser}, PSMs at 1% with the fixed score alone ({learned_folds} folds learned)",
            int(fixed),
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (identifications, variations, entrapment, simulated)}
    for name in sys.argv[1:] or parts:
        parts[name]()
