"""The peptides that a search would report for one animal's bone, with the errors of a search.

A search reports only what its database holds. A peptide that the database lacks is lost, or is given to
another animal's, most often one of the same mass. Some that it holds go astray in the same way.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from paleopep.chem.enzymes import TRYPSIN
from paleopep.chem.masses import DEAMIDATION, HYDROXYLATION, RESIDUE_MASSES
from paleopep.collagen.helix import TYPE_I, Helix
from paleopep.lcms.peptides.proforma import write
from paleopep.lcms.species.peptides import IdentifiedPeptide

Chains = Mapping[str, Helix]

# The chances that a peptide is given to another of the same mass, and to another of any mass. If the
# database holds the true one, they are about what ClassiCOL's horse and pig show; if not, they are judgement.
_ASTRAY_IF_HELD, _ASTRAY_IF_LACKING = (0.25, 0.06), (0.7, 0.1)
_RAGGED_SHARE, _HYDROXYLATED, _DEAMIDATED = 0.45, 0.75, 0.4
_TOLERANCE_DA = 0.04
_MIN_LENGTH, _MAX_LENGTH, _MAX_STRAY_DIFFERENCES = 8, 40, 3


def _mass(sequence: str) -> float:
    return sum(RESIDUE_MASSES[residue] for residue in sequence)


def _spans(animal: Chains, n_peptides: int, rng: np.random.Generator) -> list[tuple[str, int, int]]:
    """Tryptic peptides, some with a ragged end. A few parts of the helix give most, as in old bone."""
    spans = [
        (name, start, end)
        for name in TYPE_I
        if name in animal
        for start, end, _ in TRYPSIN.digest(animal[name].residues, missed_cleavages=1)
        if _MIN_LENGTH <= end - start <= _MAX_LENGTH and "X" not in animal[name].residues[start:end]
    ]
    weights = rng.lognormal(0, 1.3, len(spans))
    drawn = []
    for number in rng.choice(len(spans), n_peptides, p=weights / weights.sum()):
        name, start, end = spans[number]
        cut = int(rng.integers(end - start - _MIN_LENGTH + 1)) * (rng.random() < _RAGGED_SHARE)
        drawn.append((name, start + cut, end) if rng.random() < 0.5 else (name, start, end - cut))
    return drawn


def _reported(true: str, n_oxygens: int, held: set[str], rng: np.random.Generator) -> tuple[str, int] | None:
    """The sequence that the search gives the spectrum, and its oxygens."""
    same_mass, any_mass = _ASTRAY_IF_HELD if true in held else _ASTRAY_IF_LACKING
    others = sorted(
        other
        for other in held
        if "X" not in other and 0 < sum(map(str.__ne__, true, other)) <= _MAX_STRAY_DIFFERENCES
    )
    turn = rng.random()
    if turn < any_mass and others:
        return others[rng.integers(len(others))], n_oxygens
    if turn < any_mass + same_mass:
        for number in rng.permutation(len(others)):
            lacking = _mass(true) + n_oxygens * HYDROXYLATION - _mass(others[number])
            n_needed = round(lacking / HYDROXYLATION)
            rest = lacking - n_needed * HYDROXYLATION
            has_mass = min(abs(rest), abs(abs(rest) - DEAMIDATION)) < _TOLERANCE_DA
            if has_mass and 0 <= n_needed <= others[number].count("P"):
                return others[number], n_needed
    return (true, n_oxygens) if true in held else None


def searched_peptides(
    animal: Chains, database: Sequence[Chains], n_spectra: int, rng: np.random.Generator
) -> list[IdentifiedPeptide]:
    """What a search of `n_spectra` good spectra of the `animal` finds among the animals of the `database`."""
    found: dict[str, list[str]] = {}
    for name, start, end in _spans(animal, n_spectra, rng):
        true = animal[name].residues[start:end]
        n_sites = sum(residue == "P" and (start + at) % 3 == 2 for at, residue in enumerate(true))
        held = {chains[name].residues[start:end] for chains in database if name in chains}
        if reported := _reported(true, int(rng.binomial(n_sites, _HYDROXYLATED)), held, rng):
            sequence, n_oxygens = reported
            prolines = [at for at, residue in enumerate(sequence, 1) if residue == "P"]
            amides = [at for at, residue in enumerate(sequence, 1) if residue in "NQ"]
            changes = [(at, HYDROXYLATION) for at in prolines[::-1][:n_oxygens]]
            changes += [(at, DEAMIDATION) for at in amides if rng.random() < _DEAMIDATED]
            found.setdefault(sequence, []).append(write(sequence, changes))
    return [IdentifiedPeptide(forms[0], len(forms)) for forms in found.values()]
