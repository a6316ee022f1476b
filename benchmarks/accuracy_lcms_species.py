"""How often the animal named from collagen peptides is right, on simulated searches of real sequences.

An animal is called with the whole library, and with its species, genus or family left out of both the library
and the database. The database holds all the remaining animals, or eight common ones.
"""

import time
from collections import Counter, defaultdict
from itertools import combinations

import numpy as np

from paleopep.collagen.taxonomy import MAMMALS
from paleopep.formats.markers.shipped_markers import shipped_helices
from paleopep.formats.markers.taxon_names import shipped_taxonomy, usual_taxa
from paleopep.lcms.species.helices import joined
from paleopep.lcms.species.likelihood import SpeciesModel
from paleopep.lcms.species.sample_calls import identify
from paleopep.simulate.collagen_peptides import searched_peptides

COMMON = ["Bos taurus", "Sus scrofa", "Equus caballus", "Canis lupus familiaris", "Homo sapiens"]
COMMON += ["Mus musculus", "Rattus norvegicus", "Gallus gallus"]
MIXED = ["Bos taurus", "Ovis aries", "Capra hircus", "Cervus elaphus", "Sus scrofa", "Gallus gallus"]
N_SPECTRA = (30, 100, 400)
# A fifth of the clades are left out at a time. The first three fifths were used to set the constants.
N_FOLDS, FOLDS = 5, (3, 4)
MAX_MAMMALS, MAX_OTHERS = 30, 8
COLUMNS = ("samples", "named", "wrong", "order", "family", "genus", "mixture")
TAXONOMY, HELICES = shipped_taxonomy(), shipped_helices()


def _tested(rank: str, fold: int, rng: np.random.Generator) -> tuple[set[str], list[str]]:
    """The taxa of this fold's clades, and a draw of those to call, at most one a clade."""
    clade_of = {taxon: TAXONOMY.at_rank(taxon, rank) for taxon in HELICES}
    clades = sorted(set(clade_of.values()) - {""})[fold::N_FOLDS]
    members = [taxon for taxon in HELICES if clade_of[taxon] in clades]
    long_enough = {clade_of[taxon]: taxon for taxon in members if joined(HELICES[taxon]).count("X") < 1100}
    drawn = rng.permutation(list(long_enough.values())).tolist()
    mammals = [taxon for taxon in drawn if MAMMALS in TAXONOMY.lineage(taxon)]
    return set(members), mammals[:MAX_MAMMALS] + [t for t in drawn if t not in mammals][:MAX_OTHERS]


def print_single_animals(whole: SpeciesModel, rng: np.random.Generator) -> None:
    counts: dict[tuple[str, str, str], Counter[str]] = defaultdict(Counter)
    by_confidence: dict[bool, list[tuple[float, bool]]] = defaultdict(list)
    for rank, fold in ((rank, fold) for rank in ("", "species", "genus", "family") for fold in FOLDS):
        hidden, animals = _tested(rank or "species", fold, rng)
        library = {taxon: chains for taxon, chains in HELICES.items() if not rank or taxon not in hidden}
        model = SpeciesModel(TAXONOMY, library, usual=usual_taxa()) if rank else whole
        databases = {"all": [*library.values()], "eight": [library[t] for t in COMMON if t in library]}
        for animal, (name, database) in ((a, d) for a in animals for d in databases.items()):
            lineage = TAXONOMY.lineage(animal)
            found = identify(model, searched_peptides(HELICES[animal], database, rng.choice(N_SPECTRA), rng))
            own = counts[name, "mammals" if MAMMALS in lineage else "others", rank or "nothing"]
            own.update(samples=1, mixture=int(bool(found and found.mixture)))
            if found and (taxon := found.call.taxon):
                own.update(named=1, wrong=int(taxon not in lineage))
                own.update(r for r in COLUMNS[3:6] if taxon in lineage and TAXONOMY.at_rank(taxon, r))
                by_confidence[found.call.confidence >= 0.97].append((found.call.confidence, taxon in lineage))
                if taxon not in lineage:
                    print(f"wrong: {animal} as {taxon}; database {name}, left out: {rank or 'nothing'}")
    print("database", "animals", "left out", *COLUMNS, sep="\t")
    for key, own in sorted(counts.items(), key=lambda item: item[0][:2]):
        print(*key, *(own[column] for column in COLUMNS), sep="\t")
    for calls in by_confidence.values():
        stated, right = np.mean(calls, axis=0)
        print(f"{len(calls)} calls with a mean confidence of {stated:.3f}: {right:.3f} are right")


def print_mixtures(model: SpeciesModel, rng: np.random.Generator) -> None:
    database = list(HELICES.values())
    for sizes in ((400, 400), (400, 100), (100, 100)):
        missed, n_wrong, pairs = [], 0, list(combinations(MIXED, 2))
        for pair in pairs:
            lists = (
                searched_peptides(HELICES[t], database, n, rng) for t, n in zip(pair, sizes, strict=True)
            )
            found = identify(model, [peptide for own in lists for peptide in own])
            assert found
            missed += [" + ".join(pair)] * (not found.mixture)
            n_wrong += all(found.call.taxon not in ["", *TAXONOMY.lineage(taxon)] for taxon in pair)
        print(
            f"{sizes} spectra: {len(pairs) - len(missed)} of {len(pairs)} mixtures flagged, {n_wrong} named"
        )
        print(f"  as neither animal; missed: {', '.join(missed) or 'none'}")


if __name__ == "__main__":
    start, generator = time.process_time(), np.random.default_rng(1)
    shipped = SpeciesModel(TAXONOMY, HELICES, usual=usual_taxa())
    print(f"The model takes {time.process_time() - start:.1f} CPU s to build")
    print_single_animals(shipped, generator)
    print_mixtures(shipped, generator)
    print(f"{time.process_time() - start:.0f} CPU s in all")
