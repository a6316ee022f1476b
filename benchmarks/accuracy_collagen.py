"""How many of a new family's collagen peptides the combinatorial database holds.

Nothing of a left-out family informs the database: not its residues, the substitution rates, the alignment,
nor the reference that the helix is numbered by.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from measuring import SHARED, show

from paleopep.chem.enzymes import TRYPSIN
from paleopep.chem.sequences import il_equivalent
from paleopep.collagen.alignment import Chain, align, split_chain
from paleopep.collagen.columns import ResidueProfile, build_profiles, count_residues
from paleopep.collagen.helix import HELIX_LENGTH, number_helix, unbroken_helix
from paleopep.collagen.units import known_peptides, tryptic_units
from paleopep.collagen.variants import ChainModel, seen_combinations
from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.markers.fasta_headers import find_animal, organism
from paleopep.formats.markers.taxon_names import shipped_taxonomy

DATA = SHARED / "data"
TAXONOMY = shipped_taxonomy()
RECORDS = {name: read_fasta(DATA / f"sequences/{name}.fasta") for name in ("COL1A1", "COL1A2")}
FAMILY = {
    organism(p): TAXONOMY.at_rank(find_animal(p, TAXONOMY)[1], "family")
    for own in RECORDS.values()
    for p in own
}
CAP = 10_000


@cache
def numbered(reference: str) -> list[Chain]:
    helices = {
        name: next(unbroken_helix(p.sequence) for p in own if organism(p) == reference)
        for name, own in RECORDS.items()
    }
    proteins = [protein for own in RECORDS.values() for protein in own]
    return [split_chain(organism(p), p.sequence, number_helix(p.sequence, helices)) for p in proteins]


def profiles_without(family: str) -> list[ResidueProfile]:
    chains = numbered("Bos taurus" if family == "Hominidae" else "Homo sapiens")
    return build_profiles(align([chain for chain in chains if FAMILY[chain.taxon] != family]), FAMILY)


def first_species(family: str) -> str:
    return min(taxon for taxon in FAMILY if FAMILY[taxon] == family)


def mature_chains(species: str) -> dict[str, str]:
    own = [chain for chain in numbered("Homo sapiens") if chain.taxon == species]
    return {alignment.chain: "".join(alignment.rows[0]) for alignment in align(own)}


def helical_peptides(chain: Chain) -> dict[str, int]:
    """Each with its helix position."""
    helix = "".join(cell[:1] or "X" for cell in chain.helix)
    pieces = [
        (start, end)
        for start, end, _ in TRYPSIN.digest(helix)
        if start > 0 and start + 6 <= end < HELIX_LENGTH
    ]
    return {
        il_equivalent(helix[start:end]): start + 1 for start, end in pieces if "X" not in helix[start:end]
    }


def reach(families: Sequence[str]) -> float:
    """In percent. Only the units that a peptide starts in are listed, exactly as the database lists them."""
    peptides = [(chain, helical_peptides(chain)) for chain in numbered("Homo sapiens")]
    ranks, n_peptides, n_seen_residues = [], 0, 0
    for family in families:
        elsewhere = {peptide for chain, own in peptides if FAMILY[chain.taxon] != family for peptide in own}
        for profile, offset in zip(profiles_without(family), (17, 12), strict=True):
            wanted = (first_species(family), profile.chain)
            own = next((own for chain, own in peptides if (chain.taxon, chain.name) == wanted), {})
            n_peptides += len(own)
            model, units = ChainModel(profile), tryptic_units(profile.chain, profile.counts)
            known = known_peptides(profile.alignment, profile.weights, units)
            counts = count_residues(profile.alignment, np.ones(len(profile.weights)))
            for peptide in own.keys() - elsewhere:
                unit = next(unit for unit in units if unit.start <= own[peptide] + offset <= unit.end)
                listed = [il_equivalent(v.sequence) for v in model.variants(unit, known[unit], CAP)]
                ranks.append(listed.index(peptide) if peptide in listed else np.inf)
                seen = seen_combinations(unit, counts, CAP, drop_rarest=False)
                n_seen_residues += any(il_equivalent(variant.sequence) == peptide for variant in seen)
    show("Peptides that no other family has", f"{len(ranks)} of {n_peptides}")
    for top in (100, 1000):
        show(f"Reach in the top {top} of a unit (%)", 100 * np.mean(np.array(ranks) < top))
    show("Reach of seen residues alone (%)", 100 * n_seen_residues / len(ranks))
    return 100 * np.mean(np.isfinite(ranks))


if __name__ == "__main__":
    show("Reach of the database (%)", reach(sorted(set(FAMILY.values()))), at_least=70)
