"""MS/MS spectra of a collagen digest, with the faults of real ones.

Nothing here is shared with the scoring: hydroxylation differs from site to site, some bonds never break, and
spectra carry internal fragments, losses, isotopes, a second peptide, noise, drift and mispicked precursors.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from paleopep.chem.enzymes import TRYPSIN
from paleopep.chem.fragments import AMMONIA, ladder_of_prefixes
from paleopep.chem.masses import CARBON_13_SHIFT, DEAMIDATION, HYDROXYLATION, PROTON, WATER
from paleopep.lcms.peptides.proforma import Peptidoform
from paleopep.lcms.scans import Scan

_CARBON_MONOXIDE = 27.994915
_DEAMIDATED = {"N": 0.5, "Q": 0.15}
Peaks = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Acquisition:
    """`missing` is the share of b and y ions lost at random, on top of those too weak to see.

    `noise_height` is that of a typical spectrum's weakest peaks, where a typical y ion has about 0.5.
    """

    analyser: Literal["orbitrap", "ion_trap"] = "orbitrap"
    missing: float = 0.3
    noise_peaks: int = 80
    noise_height: float = 0.025
    spectra_per_peptide: float = 2.0
    chimeric: float = 0.15
    wrong_isotope: float = 0.08


@dataclass(frozen=True)
class SimulatedSpectrum:
    """`offset` is where the peptide starts in its chain's sequence, from 0."""

    scan: Scan
    chain: str
    offset: int
    peptidoform: Peptidoform


def _oxidation_chances(sequence: str, rng: np.random.Generator) -> np.ndarray:
    chances = np.zeros(len(sequence))
    for i, residue in enumerate(sequence):
        before_glycine = sequence[i + 1 : i + 2] == "G"
        if residue == "P" and before_glycine:
            chances[i] = rng.beta(3, 0.6)
        elif residue == "P" and sequence[i + 1 : i + 3] == "PG":
            chances[i] = 0.5 * (rng.random() < 0.04)
        elif residue == "M" or (residue == "K" and before_glycine):
            chances[i] = rng.beta(1, 4)
    return chances


def _modified(peptide: str, oxidation: np.ndarray, rng: np.random.Generator) -> Peptidoform:
    modifications = []
    for i, (residue, draw) in enumerate(zip(peptide, rng.random(len(peptide)), strict=True)):
        if draw < oxidation[i]:
            modifications.append((i + 1, HYDROXYLATION))
        elif draw < _DEAMIDATED.get(residue, 0):
            modifications.append((i + 1, DEAMIDATION))
    return Peptidoform(peptide, tuple(modifications))


def _fragments(
    form: Peptidoform, charge: int, lability: np.ndarray, missing: float, rng: np.random.Generator
) -> Peaks:
    """Bonds break readily before proline and seldom after it; y ions outweigh b ions."""
    sums = np.cumsum(form.residue_masses())
    is_proline = np.array([residue == "P" for residue in form.sequence])
    ease = lability[:-1] * np.where(is_proline[1:], 4, 1) * np.where(is_proline[:-1], 0.2, 1)
    b_ions, y_ions = ladder_of_prefixes(sums[:-1], sums[-1])
    b_heights = 0.5 * ease * np.exp(-b_ions / 1200) * (np.arange(len(ease)) > 0)
    mz, heights = [], []
    for neutral, strength in ((b_ions, b_heights), (y_ions, ease * np.exp(-y_ions / 2500))):
        height = strength * rng.lognormal(0, 0.6, len(ease)) * (rng.random(len(ease)) > missing)
        doubly = np.clip((neutral - 700) / 1500, 0, 1) * (0.25 if charge == 2 else 0.8)
        for z, share in ((1, 1 - doubly), (2, doubly)):
            for shift, part in ((0, 1), (CARBON_13_SHIFT, neutral / 3000), (-WATER, 0.08), (-AMMONIA, 0.05)):
                mz.append((neutral + shift) / z + PROTON)
                heights.append(height * share * part * (rng.lognormal(0, 0.8, len(ease)) if shift else 1))
    mz.append(b_ions - _CARBON_MONOXIDE + PROTON)
    heights.append(0.2 * b_heights * rng.random(len(ease)))
    for n in range(2, min(7, len(ease))):
        internal = sums[n:-1] - sums[: -n - 1] + PROTON
        height = 0.08 * np.sqrt(ease[n:] * ease[:-n]) * rng.lognormal(0, 1, len(internal)) * 0.75 ** (n - 2)
        mz += [internal, internal - _CARBON_MONOXIDE]
        heights += [height, 0.4 * height]
    return np.concatenate(mz), np.concatenate(heights)


def _recorded(peaks: Peaks, precursor_mz: float, setup: Acquisition, rng: np.random.Generator) -> Peaks:
    """Ions too close to resolve are merged; weak ones stray further in mass, or drown in the noise."""
    is_trap = setup.analyser == "ion_trap"
    floor = setup.noise_height * rng.lognormal(0, 0.8)
    noise = rng.integers(100, 1500, setup.noise_peaks) * 1.0005 + rng.normal(0, 0.05, setup.noise_peaks)
    mz = np.concatenate([peaks[0], noise])
    height = np.concatenate([peaks[1], floor * (1 + rng.pareto(2.5, setup.noise_peaks))])
    order = np.argsort(mz)
    mz, height = mz[order], height[order] + 1e-12
    group = np.cumsum(np.diff(mz, prepend=0) > (0.5 if is_trap else mz / 25_000)) - 1
    total = np.bincount(group, height)
    mz = np.bincount(group, height * mz) / total
    spread = (0.08 if is_trap else 3e-6 * mz) * (1 + np.minimum(floor / total, 1))
    mz = mz * (1 + rng.normal(2e-6, 1.5e-6)) + spread * rng.standard_t(5, len(mz))
    kept = (total >= floor) & (mz > (0.28 * precursor_mz if is_trap else 100)) & (mz < 2000)
    order = np.argsort(mz[kept])
    return mz[kept][order], (1e5 * total[kept][order]).astype(np.float32)


def simulate_digest(chains: Mapping[str, str], setup: Acquisition, seed: int) -> Iterator[SimulatedSpectrum]:
    """Spectra of the tryptic peptides of mature chains (name -> sequence), a few with a missed cleavage."""
    rng = np.random.default_rng(seed)
    ions = []
    for chain, sequence in chains.items():
        oxidation, lability = _oxidation_chances(sequence, rng), rng.lognormal(0, 0.9, len(sequence))
        for start, end, missed in TRYPSIN.digest(sequence, 1):
            if 6 <= end - start <= 45 and "X" not in sequence[start:end]:
                for _ in range(rng.poisson(setup.spectra_per_peptide * (0.1 if missed else 1))):
                    form = _modified(sequence[start:end], oxidation[start:end], rng)
                    charge = 2 + int(rng.random() < (end - start - 14) / 20)
                    peaks = _fragments(form, charge, lability[start:end], setup.missing, rng)
                    ions.append((chain, start, form, charge, peaks))
    for index, chosen in enumerate(rng.permutation(len(ions)).tolist()):
        chain, start, form, charge, (mz, height) = ions[chosen]
        if rng.random() < setup.chimeric:
            other_mz, other_height = ions[rng.integers(len(ions))][-1]
            mz, height = np.append(mz, other_mz), np.append(height, rng.uniform(0.1, 0.6) * other_height)
        mass = form.mass + CARBON_13_SHIFT * (rng.random() < setup.wrong_isotope)
        drift_ppm = 1 + 2 * index / len(ions) + 1.2 * rng.standard_t(5)
        precursor_mz = (mass / charge + PROTON) * (1 + 1e-6 * drift_ppm)
        scan = Scan(
            index,
            f"scan={index + 1}",
            index + 1,
            2,
            600.0 + 5 * index,
            *_recorded((mz, height), precursor_mz, setup, rng),
            precursor_mz,
            charge,
            analyser=setup.analyser,
            activation="cid" if setup.analyser == "ion_trap" else "hcd",
        )
        yield SimulatedSpectrum(scan, chain, start, form)
