"""How right the collagen sequences are that are read with the combinatorial database.

The spectra are simulated, from species whose whole family is left out. The tapir peptides are real.
"""

import random
import re
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce
from pathlib import Path

import numpy as np
from accuracy_collagen import DATA, FAMILY, TAXONOMY, mature_chains, numbered, profiles_without
from measuring import show

from paleopep.chem.sequences import il_equivalent
from paleopep.collagen.columns import ResidueProfile
from paleopep.collagen.database import build_database
from paleopep.collagen.helix import HELIX_LENGTH
from paleopep.collagen.taxonomy import Taxonomy
from paleopep.formats.collagen.database import write_peptides
from paleopep.formats.psms.reading import read_hits
from paleopep.formats.runs.runs import read_run
from paleopep.formats.stored.searches import read_library
from paleopep.lcms.fdr import q_values
from paleopep.lcms.peptides.proforma import parse
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.engine_hits import rescored_hits
from paleopep.lcms.search.fragment_evidence import searchable
from paleopep.lcms.search.passes import prepare
from paleopep.lcms.search.resolution import fragment_resolution
from paleopep.lcms.search.sage import search_with_sage
from paleopep.lcms.search.search_settings import FRAGMENT_TOLERANCES, PRESETS
from paleopep.lcms.search.search_space import PeptideLibrary
from paleopep.lcms.sequencing.likeness import collagen_likeness
from paleopep.lcms.sequencing.matches import read_matches
from paleopep.lcms.sequencing.placing import ChainMap
from paleopep.lcms.sequencing.sample import SampleCollagen, sequence_sample
from paleopep.simulate.collagen_spectra import Acquisition, simulate_digest

# A marsupial, a rodent and a rhinoceros: far from, and near to, the families that remain.
LEFT_OUT = ("Antechinus flavipes", "Cavia porcellus", "Diceros bicornis")
SETUPS = {
    "Orbitrap": Acquisition(),
    "Weak Orbitrap": Acquisition(missing=0.5, noise_height=0.15),
    "Weak ion trap": Acquisition("ion_trap", missing=0.4, noise_peaks=150, noise_height=0.1),
}
# The last is a time-of-flight run whose content is not known.
OTHER_RUNS = (
    "mzml/BSA1.mzML",
    "mgf/BLG_LS_T12_subset_100.mgf",
    "mgf/Ecoli_30.mgf",
    "mzml/201208-378803.mzML",
)


def spelt_out(notation: str) -> Iterator[str]:
    """A regular expression's parts for the ambiguity notation, read independently of its writer."""
    letters = re.sub(r'[*^"]', "", notation)
    for part in re.findall(r"\((?:\(\w+\)\w*)+\)|\(\w+\)|\w/\w|\w", letters):
        if part.startswith("(("):
            columns = [own or single for own, single in re.findall(r"\((\w+)\)|(\w)", part[1:-1])]
            n = max(map(len, columns))
            yield f"({'|'.join(''.join(c[i % len(c)] for c in columns) for i in range(n))})"
        elif "/" in part:
            yield f"({part[0]}{part[2]}|{part[2]}{part[0]})"
        else:
            yield "." if part == "X" else part.replace("(", "[").replace(")", "]")


def search(scans: Sequence[Scan], library: PeptideLibrary) -> tuple[list[dict], list[dict]]:
    """Sage and the workflow's rescoring: each spectrum's best hit, and those accepted at 1% FDR."""
    space = prepare(scans, [], {**PRESETS["collagen"], "strategy": "refined"}, "orbitrap", library).space
    table, _ = rescored_hits(space.search(search_with_sage, scans), space, scans)
    hits = [hit for hit in table.to_pylist() if hit["rank"] == 1]
    q = q_values(np.array([hit["score"] for hit in hits]), np.array([hit["is_decoy"] for hit in hits]))
    return hits, [
        as_psm(hit) for hit, own in zip(hits, q, strict=True) if own <= 0.01 and not hit["is_decoy"]
    ]


def as_psm(hit: dict) -> dict:
    return {**hit, "calc_mass": parse(hit["peptidoform"]).mass, "protein": "", "is_open_search": False}


def sequenced(
    psms: Sequence[dict], scans: Sequence[Scan], profiles: Sequence[ResidueProfile]
) -> SampleCollagen:
    tolerance = FRAGMENT_TOLERANCES[fragment_resolution(scans)]
    matches = read_matches(psms, {scan.scan: scan for scan in scans}, tolerance, profiles, ChainMap(profiles))
    # The records keep their own names, some of which the taxonomy has only as synonyms.
    taxonomy = reduce(Taxonomy.with_taxon, [name for name in FAMILY if name not in TAXONOMY], TAXONOMY)
    return sequence_sample("sample", False, matches, profiles, taxonomy)


def judge(tables: dict[str, list], species: str) -> Counter[str]:
    """Peptides must fit the true chain at their place. Residues are judged in the helix only."""
    tally, truth = Counter(), mature_chains(species)
    helices = {chain.name: chain.helix for chain in numbered("Homo sapiens") if chain.taxon == species}
    for chain, start, _, notation, *_ in tables["peptides"]:
        starts = [match.start() for match in re.finditer(f"(?={''.join(spelt_out(notation))})", truth[chain])]
        shift = truth[chain].index("".join(helices[chain][:9])) - (17 if chain == "COL1A1" else 12)
        tally["peptides"] += 1
        tally["consistent"] += start - 1 + shift in starts or (start < 18 and min(starts, default=99) < 20)
    for chain, _, number, residue, status, _ in tables["residues"]:
        if number and helices[chain][number - 1] != "X":
            is_right = residue == helices[chain][number - 1]
            for kind in ["all"] + ["variable"] * (number % 3 != 1):
                tally[f"{kind} covered"] += 1
                tally[f"{kind} certain"] += status == "certain"
                tally[f"{kind} right"] += status == "certain" and is_right
    for _, chain, _, number, _, observed, status, *_ in tables["substitutions"]:
        if number and status == "certain":
            tally["substitutions"] += 1
            tally["true substitutions"] += observed == helices[chain][number - 1]
    return tally


def with_entrapment(chains: dict[str, str], seed: int) -> dict[str, str]:
    """Add half a chain of shuffled triplets: collagen in every respect, but in no animal and no database."""
    triplets = re.findall("G..", chains["COL1A2"][chains["COL1A2"].index("GPMG") :])
    return {**chains, "entrapment": "".join(random.Random(seed).sample(triplets, len(triplets) // 2))}


def simulated_species(species: str, seed: int) -> dict[str, Counter[str]]:
    profiles = profiles_without(FAMILY[species])
    with tempfile.TemporaryDirectory() as folder:
        write_peptides(Path(folder, "database.parquet"), build_database(profiles), joined=False)
        library = read_library(Path(folder, "database.parquet"))
    tallies = {}
    for name, setup in SETUPS.items():
        chains = with_entrapment(mature_chains(species), seed)
        spectra = {own.scan.scan: own for own in simulate_digest(chains, setup, seed)}
        scans = searchable(own.scan for own in spectra.values())
        hits, psms = search(scans, library)
        tally = tallies[name] = judge(sequenced(psms, scans, profiles).tables(), species)
        tolerance = FRAGMENT_TOLERANCES[fragment_resolution(scans)]
        tally["like"] = sum(collagen_likeness(scan, tolerance).is_collagen_like for scan in scans)
        tally.update(spectra=len(spectra), matches=len(psms), species=1)
        tally["entrapped"] = sum(spectra[psm["scan"]].chain == "entrapment" for psm in psms)
        strays = [hit["is_decoy"] for hit in hits if spectra[hit["scan"]].chain == "entrapment"]
        tally.update(strays=len(strays), decoys=sum(strays))
        tally["entrapment"] = sum(own.chain == "entrapment" for own in spectra.values())
        tally["exact"] = sum(
            il_equivalent(p["peptide"]) == il_equivalent(spectra[p["scan"]].peptidoform.sequence)
            for p in psms
        )
    return tallies


def show_simulated(name: str, tally: Counter[str]) -> None:
    def share(what: str, part: str, whole: str, at_least: float | None = None) -> None:
        percent = 100 * tally[part] / max(tally[whole], 1)
        show(f"{name}, simulated: {what} (% of {tally[whole]})", percent, at_least)

    tally["helix"] = 2 * HELIX_LENGTH * tally["species"]
    share("spectra identified", "matches", "spectra")
    share("spectra of shuffled collagen", "entrapment", "spectra")
    share("their best hits that are decoys; half, if decoys are fair", "decoys", "strays")
    share("matches at 1% FDR that are to those", "entrapped", "matches")
    share("the engine's own peptides exactly right", "exact", "matches")
    share("reported peptides wholly consistent", "consistent", "peptides", 90)
    share("certain residues right", "all right", "all certain", 98)
    share("covered residues reported as certain", "all certain", "all covered")
    share("certain residues right, without the repeat's Gly", "variable right", "variable certain", 98)
    share("reported as certain, without the repeat's Gly", "variable certain", "variable covered")
    share("helix covered", "all covered", "helix")
    share("certain substitutions right", "true substitutions", "substitutions")
    share("spectra called collagen-like", "like", "spectra")


def tapir() -> None:
    hits = read_hits(DATA / "lcms/maxquant/deamidate/evidence.txt").table.to_pylist()
    psms = [as_psm(hit) for hit in hits if not hit["is_decoy"]]
    sample = sequenced(psms, [], profiles_without(""))
    for outcome, n in Counter(match.outcome for match in sample.matches).items():
        show(f"Real tapir matches, {outcome}", n)
    ranked = [f"{own.taxon} ({len(own.differences)} of {own.n_compared})" for own in sample.relatives[:5]]
    show("Nearest to the tapir, with differences", ", ".join(ranked))
    are_kin = [FAMILY[own.taxon] in ("Rhinocerotidae", "Equidae") for own in sample.nearest]
    show("Of the nearest, rhinoceros or horses (%)", 100 * np.mean(are_kin), at_least=100)


def other_proteins() -> None:
    for name in OTHER_RUNS:
        scans = searchable(read_run(DATA / "lcms" / name))
        tolerance = FRAGMENT_TOLERANCES[fragment_resolution(scans)]
        n_like = sum(collagen_likeness(scan, tolerance).is_collagen_like for scan in scans)
        show(f"Real spectra called collagen-like, {name}", f"{n_like} of {len(scans)}")


if __name__ == "__main__":
    tapir()
    other_proteins()
    totals = {name: Counter() for name in SETUPS}
    for seed, species in enumerate(LEFT_OUT):
        show("Left out with its family", species)
        for name, tally in simulated_species(species, seed).items():
            totals[name].update(tally)
    for name, tally in totals.items():
        show_simulated(name, tally)
