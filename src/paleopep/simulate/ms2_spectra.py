"""MS/MS spectra of known peptides, for checking searches.

They have what the search's score leaves out: neutral losses, isotope peaks, a second peptide isolated with
the first, and a mass error that drifts along the run.
"""

import math
from collections.abc import Sequence

import numpy as np

from paleopep.chem.enzymes import TRYPSIN
from paleopep.chem.fragments import fragment_ladder, fragment_mz
from paleopep.chem.masses import CARBON_13_SHIFT, PROTON, RESIDUE_MASSES, WATER
from paleopep.lcms.peptides.modifications import NAMED
from paleopep.lcms.peptides.proforma import Peptidoform
from paleopep.lcms.scans import Analyser, Scan

# Roughly as common as in mammals.
_RESIDUE_POOL = "AAAACDDDEEEEFFGGGGHIIIKKKLLLLLMNNPPPQQRRRSSSSTTTVVVWYY"
_NOISE_PEAKS = 60
_SECOND_PEPTIDE_SHARE, _WRONG_ISOTOPE_SHARE = 0.3, 0.1


def random_protein(length: int, rng: np.random.Generator) -> str:
    return "".join(rng.choice(list(_RESIDUE_POOL), length))


def alkylated(peptide: str) -> Peptidoform:
    sites = [place for place, residue in enumerate(peptide, 1) if residue == "C"]
    return Peptidoform(peptide, tuple((place, NAMED["Carbamidomethyl"]) for place in sites))


def tryptic_forms(proteins: Sequence[str]) -> list[Peptidoform]:
    digests = (TRYPSIN.peptides(protein, "full", 1, range(7, 25)) for protein in proteins)
    peptides = sorted({peptide for digest in digests for peptide in digest})
    return [alkylated(peptide) for peptide in peptides if set(peptide) <= RESIDUE_MASSES.keys()]


def _fragments(form: Peptidoform, charge: int, strength: float, rng: np.random.Generator) -> np.ndarray:
    """Rows of m/z and of height, where noise is about 1 high."""
    b, y = fragment_ladder(form.residue_masses())
    neutral = np.concatenate([b, y])
    bond = rng.lognormal(0, 1, len(b)) * [4 if residue == "P" else 1 for residue in form.sequence[1:]]
    height = strength * np.concatenate([0.4 * bond, bond]) * rng.lognormal(0, 0.7, 2 * len(b))
    kinds = [(0, 1, 1.0), (CARBON_13_SHIFT, 1, 0.3), (-WATER, 1, 0.2), (0, 2, 0.5 if charge > 2 else 0.05)]
    ions = [[fragment_mz(neutral + shift, z), height * share] for shift, z, share in kinds]
    return np.concatenate(ions, axis=1)


def simulate_spectra(
    forms: Sequence[Peptidoform], analyser: Analyser, seed: int, strength: float = 2.0
) -> list[Scan]:
    """One scan for each form, with an Orbitrap's precursor. At `strength` 2, many are too weak to match."""
    rng = np.random.default_rng(seed)
    scans = []
    for index, form in enumerate(forms):
        charge = 2 + int(rng.random() < len(form.sequence) / 30)
        ions = [_fragments(form, charge, strength * rng.lognormal(0, 0.8), rng)]
        if rng.random() < _SECOND_PEPTIDE_SHARE:
            ions.append(_fragments(alkylated(random_protein(11, rng) + "K"), 2, 1.0, rng))
        nominal = rng.integers(120, max(int(form.mass), 500), _NOISE_PEAKS)
        noise = nominal * 1.0005 + rng.normal(0, 0.05, _NOISE_PEAKS)
        mz, height = np.concatenate([*ions, [noise, rng.lognormal(0.3, 0.7, _NOISE_PEAKS)]], axis=1)
        drift_ppm = 2 + 2 * math.sin(6 * index / len(forms))
        error = rng.standard_t(5, len(mz)) * (0.12 if analyser == "ion_trap" else 4e-6 * mz)
        mz = mz * (1 + drift_ppm * 1e-6) + error
        seen = np.flatnonzero((height > 1) & (mz > 110) & (mz < 2000))
        seen = seen[np.argsort(mz[seen])]
        mass = form.mass + CARBON_13_SHIFT * (rng.random() < _WRONG_ISOTOPE_SHARE)
        precursor_mz = (mass / charge + PROTON) * (1 + (drift_ppm + rng.standard_t(5)) * 1e-6)
        header = (index, f"scan={index + 1}", index + 1, 2, float(index))
        scans.append(Scan(*header, mz[seen], height[seen], precursor_mz, charge, analyser=analyser))
    return scans
